package serve

// A Rule is a function of the variables that the caller evaluates.
type Rule struct {
	Name string `json:"name"`
	// Objective says that the value is added to the objective. Otherwise it is a
	// row, and must be at most 0.
	Objective bool `json:"objective"`
}
