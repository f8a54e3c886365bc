package rest

import (
	"encoding/json"
	"time"
)

// Time is a timestamp in a reply, in UTC. It is zero if the field is null or absent.
type Time struct {
	At time.Time
	// Reported is set if the field is there, null or not.
	Reported bool
}

// UnmarshalJSON implements json.Unmarshaler.
func (t *Time) UnmarshalJSON(data []byte) error {
	err := json.Unmarshal(data, &t.At)
	t.At = t.At.UTC()
	t.Reported = true
	return err
}
