package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/format/table"
)

func TestReadText(t *testing.T) {
	const want = "[tent stove] [1200.5 45] [4 2] [5]"
	for name, tc := range map[string]struct{ text, want string }{
		"plain":           {"item,value,weight\ntent,1200.5,4\nstove,45,2\ncapacity,,5\n", want},
		"columns swapped": {"Weight,Name,Profit\n4,tent,1200.5\n2,stove,45\n5,Capacity,\n", want},
		"title and total": {"Trip\n\nitem,value,weight\ntent,1200.5,4\nstove,45,2\nTotal,1245.5,6\ncapacity,,5\n", want},
		"capacity above":  {"Capacity,5\n\nitem,value,weight\ntent,1200.5,4\nstove,45,2\n", want},
		"capacity column": {"item,value,weight,capacity\ntent,1200.5,4,5\nstove,45,2,\n", want},
		"units":           {"item,value,weight\ntent,\"$1,200.50\",4 kg\nstove,$45,2 kg\ncapacity,,5 kg\n", want},
		"decimal commas":  {"item;value;weight\ntent;1.200,5;4\nstove;45;2\ncapacity;;5\n", want},
		"repeated names":  {"item,value,weight\na,1,1\na,2,2\ncapacity,,5\n", "[a a_2] [1 2] [1 2] [5]"},
		"ambiguous mark":  {"item;value;weight\ntent;1,200;4\nstove;45;2\ncapacity;;5\n", "in:2:"},
		"mixed units":     {"item,value,weight\ntent,1,4 kg\nstove,45,2 kg\ncapacity,,5 lb\n", "in:4:"},
		"negative weight": {"item,value,weight\ntent,1,-4\ncapacity,,5\n", "in:2:"},
		"missing number":  {"item,value,weight\ntent,1,4\nstove,,2\ncapacity,,5\n", "in:3:"},
		"no capacity":     {"item,value,weight\ntent,1,4\n", "in: the table gives no capacity"},
	} {
		e, _, err := table.ReadText("in", tc.text, false, nil)
		got := fmt.Sprint(err)
		if k := e.Knapsack; err == nil {
			got = fmt.Sprint(k.Items, k.Values, k.Weights, k.Capacities)
		}
		if !strings.HasPrefix(got, tc.want) {
			t.Errorf("%s: got %s, want %s", name, got, tc.want)
		}
	}
}

func TestSeveralWeightsAreRowsNamedForTheirColumns(t *testing.T) {
	e, _, err := table.ReadText("in", "item\tvalue\tcost\thours\na\t3\t4\t5\n", true, []float64{6, 7})
	if err != nil {
		t.Fatal(err)
	}
	if rows := e.Model().Constraints; len(rows) != 2 || rows[1].Name != "hours" || rows[1].Upper != 7 || rows[1].Expr.Linear[0].Coef != 5 {
		t.Errorf("the rows are %+v", rows)
	}
}
