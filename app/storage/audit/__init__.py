"""The audit trail: what seals each change, the chain of entries, and the check of both."""
