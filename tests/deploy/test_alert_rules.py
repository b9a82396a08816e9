"""Test the alert rules in deploy/alerts.yaml with promtool, Prometheus's own tester."""

import re
import subprocess

import yaml

from tests.background_traffic import snapshot_with_esn
from tests.support import ROOT, client_of, program

RULES = {
    rule["alert"]: rule
    for rule in yaml.safe_load((ROOT / "deploy/alerts.yaml").read_text())["groups"][0]["rules"]
}
RUNBOOK = (ROOT / "docs/reference/runbook.md").read_text(encoding="utf-8")
A, B = 'job="lvf",instance="a"', 'job="lvf",instance="b"'
FAILED = f'lvf_requests_total{{{A},route="/v1/validate",status="500"}}'
# An hour of series, in promtool's notation: "1x60" is 1 for 60 minutes, and "0+9x60" rises by 9 each minute.
HEALTHY = {
    f"up{{{A}}}": "1x60",
    f"up{{{B}}}": "1x60",
    f'lvf_snapshot_info{{{A},snapshot="x"}}': "1x60",
    f'lvf_snapshot_info{{{B},snapshot="x"}}': "1x60",
    FAILED: "0x60",
    f'lvf_requests_total{{{A},route="/v1/batch",status="503"}}': "0+1x60",
    f'lvf_verdicts_total{{{A},status="valid"}}': "0+9x60",
}
# The series that differ from a healthy hour, and the one alert that must be firing at its end.
CASES = [
    ({}, None),
    ({f"up{{{B}}}": "1x50 0x10"}, "LvfReplicaDown"),
    ({f"up{{{B}}}": "1x45 stale"}, "LvfReplicaVanished"),
    ({f"up{{{A}}}": "stale", f"up{{{B}}}": "stale"}, "LvfReplicaVanished"),
    ({f'lvf_snapshot_info{{{B},snapshot="x"}}': "stale"}, "LvfHasNoSnapshot"),
    ({FAILED: "0x57 1x3"}, "LvfRequestsFail"),
    ({FAILED: "_x58 1x2"}, "LvfRequestsFail"),
    ({FAILED: "0x20 1x40"}, None),
    ({f'lvf_failures_total{{{A},route="/lost"}}': "0x57 1x3"}, "LvfRequestsFail"),
    ({f'lvf_request_seconds_bucket{{{A},route="/v1/validate",le="{le}"}}': f"0+{n}x60" for le, n in (("0.1", 0), ("1.0", 9), ("+Inf", 9))}, "LvfIsSlow"),
    ({f'lvf_bulk_refused_total{{{A},lane="batches"}}': "0+1x60"}, "LvfBulkWorkIsRefused"),
    ({f'lvf_connections_closed_total{{{A},reason="shed"}}': "0x57 1x3"}, "LvfShedsConnections"),
    ({f'lvf_log_lines_dropped_total{{{A},log="audit"}}': "0x57 1x3"}, "LvfDropsLogLines"),
    ({f'lvf_log_service_failures_total{{{A},log="x"}}': "0+1x60"}, "LvfLogServiceFails"),
    ({f'lvf_log_events_set_aside_total{{{A},log="x"}}': "0x57 1x3"}, "LvfSetsLogEventsAside"),
    ({f"lvf_tls_certificate_expiry_timestamp_seconds{{{A}}}": f"{15 * 86400}x60"}, None),
    ({f"lvf_tls_certificate_expiry_timestamp_seconds{{{A}}}": f"{14 * 86400}x60"}, "LvfCertificateExpiresSoon"),
    ({f'lvf_forwarded_total{{{A},outcome="serverTimeout"}}': "0x57 1x3"}, "LvfNeighbourFails"),
    ({f"lvf_reports_refused_total{{{A}}}": "0x57 1x3"}, "LvfRefusesReports"),
    ({f"lvf_reload_failing{{{A}}}": "0x50 1x10"}, "LvfCannotOpenTheNewSnapshot"),
    ({f"lvf_publication_refused{{{A}}}": "1x60"}, "LvfNightWasRefused"),
    ({f"lvf_snapshot_age_seconds{{{A}}}": "200000x60"}, "LvfDataIsStale"),
    ({f'lvf_county_age_seconds{{{A},county="x"}}': "200000x60"}, "LvfCountyIsStale"),
    ({f"lvf_data_age_seconds{{{A}}}": "3000000x60"}, "LvfDataHasNotChanged"),
    ({f'lvf_snapshot_info{{{B},snapshot="y"}}': "1x60"}, "LvfReplicasDisagree"),
    ({f'lvf_verdicts_total{{{A},status="invalid"}}': "0+9x60"}, "LvfManyAddressesFail"),
]  # fmt: skip


def test_each_alert_fires_for_its_own_fault_and_for_no_other(tmp_path):
    assert {alert for _, alert in CASES} == {None, *RULES}
    tests = [
        {
            "name": f"{alert}: {changed}",
            "interval": "1m",
            "input_series": [
                {"series": name, "values": values} for name, values in (HEALTHY | changed).items()
            ],
            "promql_expr_test": [
                {
                    "expr": 'group by (alertname) (ALERTS{alertstate="firing"})',
                    "eval_time": "60m",
                    "exp_samples": [{"labels": f'{{alertname="{alert}"}}', "value": 1}] if alert else [],
                }
            ],
        }
        for changed, alert in CASES
    ]
    (tmp_path / "tests.yaml").write_text(
        yaml.safe_dump({"rule_files": [str(ROOT / "deploy/alerts.yaml")], "tests": tests})
    )
    for arguments in (
        ("test", "rules", tmp_path / "tests.yaml"),
        ("check", "config", ROOT / "deploy/prometheus.yaml"),
    ):
        result = subprocess.run(
            [program("promtool"), *arguments], capture_output=True, text=True, check=False
        )
        assert result.returncode == 0, result.stdout + result.stderr


def test_the_alerts_name_the_scrape_job_and_only_metrics_that_exist(county):
    snapshot_with_esn(county, 1)
    client = client_of(county.engine)
    expressions = " ".join(rule["expr"] for rule in RULES.values())
    client.get("/v1/validate?q=1")
    metrics = client.get("/metrics").text
    prometheus_config = yaml.safe_load((ROOT / "deploy/prometheus.yaml").read_text())
    assert set(re.findall(r"lvf_\w+", expressions)) <= set(re.findall(r"lvf_\w+", metrics))
    assert set(re.findall(r'job="(\w+)"', expressions)) == {
        prometheus_config["scrape_configs"][0]["job_name"]
    }
    assert 'lvf_requests_total{method="POST",route="/lost",status="500"} 0.0' in metrics


def test_the_runbook_explains_every_alert_as_the_alert_itself_does():
    rows = [
        f"| `{alert}` | {rule['annotations']['summary']} | {rule['annotations']['description']} |"
        for alert, rule in RULES.items()
    ]
    assert [line for line in RUNBOOK.splitlines() if line.startswith("| `Lvf")] == rows


def test_the_runbook_lists_exactly_the_metrics_that_exist(county):
    snapshot_with_esn(county, 1)
    metrics = re.findall(r"^# TYPE (\w+)", client_of(county.engine).get("/metrics").text, re.MULTILINE)
    assert sorted(re.findall(r"^\| `(lvf_\w+)`", RUNBOOK, re.MULTILINE)) == sorted(metrics)
