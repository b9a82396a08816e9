"""Letters and lists that announce new and changed addresses."""
