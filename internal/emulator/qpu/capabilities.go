package qpu

import "encoding/json"

// IsCapabilities reports whether a document describes a Braket device.
func IsCapabilities(document []byte) bool {
	var doc struct{ BraketSchemaHeader *struct{} }
	return json.Unmarshal(document, &doc) == nil && doc.BraketSchemaHeader != nil
}
