package record

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/internal/base/wording"
)

// A Baseline is the best that another way of looking for answers found.
type Baseline struct {
	Name        string   `json:"name"`
	Objective   *float64 `json:"objective"`
	Feasible    bool     `json:"feasible"`
	Evaluations int      `json:"evaluations"`

	// X is its string of bits. It is not stored.
	X []bool `json:"-"`
}

// The names of the baselines.
const (
	Random    = "random"
	Annealing = "annealing"
	Untrained = "untrained"
	Noiseless = "noiseless"
	Noise     = "noise"
)

var baselineMeanings = map[string]string{
	Random:    "random bits",
	Annealing: "simulated annealing",
	Untrained: "the starting circuit, never trained",
	Noiseless: "this run on the simulator",
	Noise:     "this run with random bits for shots",
}

// WeakSignal is the signal below which a device's shots count as noise.
const WeakSignal = 0.15

// Controls sets the answer beside the baselines, or failing those beside the
// controls of its classical help. It has no rows if there are neither.
func (r *Result) Controls() wording.Table {
	t := wording.Table{Header: []string{"compared with", "objective", "evaluations", "which is"}}
	others := r.Baselines
	if len(others) == 0 {
		others = r.HelpControls
	}
	if len(others) == 0 || r.Best == nil {
		return t
	}
	t.Rows = [][]string{{"this run", objectiveOf(&r.Best.Objective, r.Best.Feasible), strconv.Itoa(r.Shots), "the best shot on " + r.Backend}}
	for _, b := range others {
		t.Rows = append(t.Rows, []string{b.Name, objectiveOf(b.Objective, b.Feasible), strconv.Itoa(b.Evaluations), baselineMeanings[b.Name]})
		if b.Evaluations < r.Shots {
			t.Note = "For controls with as many evaluations as the run had, ask for the baselines."
		}
	}
	return t
}

func objectiveOf(objective *float64, feasible bool) string {
	if !feasible || objective == nil {
		return "not feasible"
	}
	return wording.Exact(*objective)
}

// DescribeContribution says in a sentence what the device added, from the signal
// and the noise control. It is empty if there is no signal.
func (r *Result) DescribeContribution() string {
	if r.Signal == nil || r.Best == nil {
		return ""
	}
	if *r.Signal < WeakSignal {
		return fmt.Sprintf("The device added nothing: its shots barely follow the circuits (signal %.2f), so the answer is a lucky draw.", *r.Signal)
	}
	follow := fmt.Sprintf("The device's shots follow the circuits (signal %.2f)", *r.Signal)
	i := slices.IndexFunc(r.Baselines, func(b Baseline) bool { return b.Name == Noise })
	if i < 0 {
		return follow + "."
	}
	switch noise := r.Baselines[i]; {
	case !r.Best.Feasible:
		return follow + ", but none of them was feasible."
	case !noise.Feasible:
		return follow + ", and gave a feasible answer where random bits in their place gave none."
	case r.Problem.Compare(r.Best.Bits(), noise.X) < 0:
		return fmt.Sprintf("%s, and gave %s where random bits in their place gave %s.", follow, wording.Exact(r.Best.Objective), objectiveOf(noise.Objective, true))
	}
	return follow + ", but random bits in their place did as well, so this answer is no evidence of what the device can do."
}
