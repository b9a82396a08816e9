"""Decide whether a new snapshot may replace the one in service. docs/reference/gate.md describes the checks.

`gate_checks` runs every check. Most of them count the changed answers that a replay found, in these steps:

    gate_limits           how many records may change in each way
    exceeded_limits       which of those limits the changes exceed
    change_causes         which real change, such as an annexation, is behind an exceeded limit
    usual_causes          whether that is a familiar one, such as a truncated export
    change_wording        how to say that to the operator
    accept_codes          the code that lets that change through, and no other
    change_explanations   one `FailedCheck` for each real change
"""
