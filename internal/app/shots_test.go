package app

import (
	"fmt"
	"testing"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/baseline"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// A tariff is what a device charges for a job.
type tariff struct {
	name                  string
	fee, perShot, atLeast float64
	items, knapsacks      int // of a problem that fills the device
}

var tariffs = []tariff{
	{"Garnet", 0.3, 0.00145, 0, 10, 2},
	{"Emerald", 0.3, 0.0016, 0, 18, 3},
	{"Forte on Braket", 0.3, 0.08, 0, 18, 2},
	{"Forte at IonQ", 0, 0.035, 25.79, 18, 2},
}

// buys returns the jobs of a default run that some dollars pay for.
func (t tariff) buys(usd float64, shots int) Cost {
	const wholeRun = 38
	jobs := min(wholeRun, int(usd/max(t.atLeast, t.fee+t.perShot*float64(shots))))
	return Cost{Jobs: jobs, Circuits: jobs, Shots: jobs * shots}
}

// BenchmarkShotsForTheMoney gives the mean gap that each number of shots reaches
// within a cap in dollars, beside the [worth] by which a run chooses among them.
func BenchmarkShotsForTheMoney(b *testing.B) {
	const instances = 30
	for _, t := range tariffs {
		var problems []*problem.Problem
		var best []float64
		for i := range uint64(instances) {
			in := testkit.Must(mkp.Generate(&mkp.Options{Items: t.items, Knapsacks: t.knapsacks, Seed: i}))(b)
			p := testkit.Must(in.Problem())(b)
			problems = append(problems, p)
			best = append(best, testkit.Must(baseline.Annealing{}.Solve(b.Context(), p, baseline.Budget{Evaluations: 100_000}))(b).Objective)
		}
		for _, usd := range []float64{10, 100, 1000} {
			for shots := 4096; shots >= 16; shots /= 2 {
				bought := t.buys(usd, shots)
				if bought.Jobs == 0 || t.buys(usd, 2*shots).Jobs == bought.Jobs && shots < 4096 {
					continue
				}
				b.Run(fmt.Sprintf("%s/$%g/%d", t.name, usd, shots), func(b *testing.B) {
					gap := 0.0
					for i, p := range problems {
						device := &capped{Sampler: asDevice(sim.Flipped(sim.New(nil), 0.02)), caps: Caps{MaxJobs: bought.Jobs}}
						r := testkit.Must(vqe.Solve(b.Context(), p, &vqe.Options{Sampler: device, Shots: shots, Seed: uint64(i)}))(b)
						if gap++; r.Feasible {
							gap -= r.Objective / best[i]
						}
					}
					b.ReportMetric(100*gap/instances, "%gap")
					b.ReportMetric(worth(bought), "worth")
					b.ReportMetric(float64(bought.Jobs), "jobs")
				})
			}
		}
	}
}
