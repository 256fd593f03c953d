// Package lenient reads JSON values whose type a service does not keep to.
package lenient

import "encoding/json"

// A Scalar is a JSON value that a service sends now as a string and now as a number.
type Scalar string

// UnmarshalJSON accepts any value, and keeps those two kinds.
func (s *Scalar) UnmarshalJSON(data []byte) error {
	var text string
	var number json.Number
	if json.Unmarshal(data, &text) == nil {
		*s = Scalar(text)
	} else if json.Unmarshal(data, &number) == nil {
		*s = Scalar(number)
	}
	return nil
}
