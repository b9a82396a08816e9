"""The Location-to-Service Translation protocol (LoST, RFC 5222), and its planned-change poll."""
