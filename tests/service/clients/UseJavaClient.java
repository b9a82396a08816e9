import java.util.List;
import java.util.stream.Collectors;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.LookupApi;
import org.openapitools.client.model.*;

/** Uses the generated Java client, and prints what it finds. Arguments: the service's URL and an API key. */
public class UseJavaClient {
    public static void main(String[] arguments) throws Exception {
        ApiClient client = new ApiClient();
        client.updateBaseUri(arguments[0]);
        client.setRequestInterceptor(request -> request.header("X-API-Key", arguments[1]));
        LookupApi api = new LookupApi(client);

        Match match = api.validate(LookupApi.APIValidateRequest.newBuilder().q("121 Main St, Ashby").build()).getMatch();
        print("valid:", match.getLabel(), match.getEsn(), match.getAgencies().getFire().getName(), match.getOtherResponders().size());
        Query elements = new Query().number(new QueryNumber(201)).street("Main St");
        Verdict ambiguous = api.validatePosted(elements);
        print("ambiguous:", ambiguous.getStatus(), ambiguous.getReason().getCode(), ambiguous.getCandidates().size());
        Verdict invalid = api.validatePosted(new Query().q("121 Mian St, Ashby"));
        print("invalid:", invalid.getStatus(), invalid.getReason().getCode(), invalid.getCandidates().get(0).getLabel());
        Reversed nearby = api.reverse(match.getLocation().getLat(), match.getLocation().getLon(), null, null, null);
        print("reverse:", nearby.getEsn(), nearby.getCandidates().get(0).getLabel());
        List<BatchQueriesInner> queries = List.of(
            new BatchQueriesInner("121 Main St, Ashby"), new BatchQueriesInner(elements), new BatchQueriesInner("9 Nowhere Ln"));
        List<Verdict> results = api.batch(new Batch().queries(queries)).getResults();
        print("batch:", results.get(0).getStatus(), results.get(1).getStatus(), results.get(2).getStatus());
        var geocode = LookupApi.APIGeocodeRequest.newBuilder().q("121 Main St, Ashby");
        Geocoded plain = api.geocode(geocode.build()), geojson = api.geocode(geocode.format("geojson").build());
        print("geocode:", plain.getCandidates().get(0).getLabel(), geojson.getFeatures().get(0).getProperties().getLabel());
        try {
            api.validatePosted(new Query());
        } catch (ApiException error) {
            Problem problem = client.getObjectMapper().readValue(error.getResponseBody(), Problem.class);
            print("error:", error.getCode(), problem.getDetail());
        }
    }

    private static void print(Object... words) {
        System.out.println(List.of(words).stream().map(String::valueOf).collect(Collectors.joining(" ")));
    }
}
