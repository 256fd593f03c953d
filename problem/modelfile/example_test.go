package modelfile_test

import (
	"errors"
	"fmt"
	"strings"

	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func ExampleRead() {
	const plan = `Maximize
 profit: 7 chairs + 11 tables
Subject To
 wood: 3 chairs + 5 tables <= 23
General
 chairs tables
End`
	f, err := modelfile.Read("plan.lp", strings.NewReader(plan), nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(f.Format, f.Problem.Bits())
	fmt.Println(f.Notes[len(f.Notes)-1])
	// Output:
	// lp 6
	// bounds that follow from the rows: "0 <= chairs <= 7", "0 <= tables <= 4"
}

func ExampleRead_fault() {
	_, err := modelfile.Read("trip.csv", strings.NewReader("item,value,weight\ntent,lots,4\nstove,3,2\ncapacity,,5\n"), nil)
	if bad, ok := errors.AsType[*problem.InputError](err); ok {
		fmt.Println(bad.File, bad.Line)
	}
	// Output: trip.csv 2
}
