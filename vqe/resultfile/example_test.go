package resultfile_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/vqe"
	"github.com/slackfree/slackfree/vqe/resultfile"
)

func ExampleWrite() {
	p, err := (&mkp.Instance{Values: []float64{7, 4, 5}, Weights: []float64{4, 2, 3}, Capacities: []float64{5}}).Problem()
	if err != nil {
		log.Fatal(err)
	}
	result, err := vqe.Solve(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer // in a file, this is what "slackfree report" opens
	if err := resultfile.Write(&file, p, result, nil); err != nil {
		log.Fatal(err)
	}

	var read struct{ Best struct{ Objective float64 } }
	if err := json.Unmarshal(file.Bytes(), &read); err != nil {
		log.Fatal(err)
	}
	fmt.Println(read.Best.Objective)
	// Output: 9
}
