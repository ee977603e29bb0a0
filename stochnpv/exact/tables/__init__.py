"""The lookup tables of values: what they hold, their memory, and their encoding in msgpack."""
