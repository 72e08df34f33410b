"""Takes tables of many dates through validation and clearing one date at a time, so that memory holds one day."""
