"""The Review page: a stored session, its result, and analysing it again."""
