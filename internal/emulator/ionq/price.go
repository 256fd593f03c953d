package ionq

import (
	"math"

	"github.com/slackfree/slackfree/internal/emulator"
)

// One account's rates on Forte, in dollars. The minimum is taken for each circuit.
const (
	oneQubitPrice   = 0.000164 // for a gate and a shot
	pairPrice       = 0.001121
	minimumPrice    = 25.79
	minimumDebiased = 168.20 // made up, in about the ratio that was published for Aria
)

// A size is what one circuit is billed by.
type size struct {
	OneQubit int `json:"1q"`
	Pairs    int `json:"2q"`
}

func (z size) seconds(backend string, shots int) float64 {
	if backend == simulator {
		return 0
	}
	return float64(shots) * (shotSeconds + float64(z.OneQubit)*oneQubitSeconds + float64(z.Pairs)*pairSeconds)
}

func minimum(debiased bool) float64 {
	if debiased {
		return minimumDebiased
	}
	return minimumPrice
}

func (z size) price(backend string, shots int, debiased bool) float64 {
	if backend == simulator {
		return 0
	}
	gates := float64(shots) * (float64(z.OneQubit)*oneQubitPrice + float64(z.Pairs)*pairPrice)
	return cents(max(gates, minimum(debiased)))
}

func cents(price float64) float64 { return math.Round(price*100) / 100 }

func (s service) unit() string {
	if s.Credits {
		return "credit"
	}
	return "usd"
}

func (s service) estimate(r *emulator.Request) (any, error) {
	name := r.URL.Query().Get("backend")
	if _, err := findTrap(name); err != nil {
		return nil, err
	}
	debiased, err := r.BoolQuery("error_mitigation", false)
	if err != nil {
		return nil, err
	}
	shots := r.IntQuery("shots", 1, 1_000_000, 1000)
	z := size{r.IntQuery("1q_gates", 0, math.MaxInt32, 0), r.IntQuery("2q_gates", 0, math.MaxInt32, 0)}
	rates := []object{}
	if name != simulator {
		rates = append(rates, object{"sku": name, "unit": "gates",
			"cost_1q_gate": oneQubitPrice, "cost_2q_gate": pairPrice, "job_cost_minimum": minimum(debiased)})
	}
	// The specification says milliseconds. IonQ's older client took it for seconds.
	duration := z.seconds(name, shots)
	if s.Forms.New() {
		duration = math.Round(duration * 1000)
	}
	return object{
		"estimate_context": object{"backend": name, "type": single, "qubits": r.IntQuery("qubits", 1, math.MaxInt32, 25), "shots": shots,
			"1q_gates": z.OneQubit, "2q_gates": z.Pairs, "error_mitigation": debiased, "organization": nil, "project": nil},
		"estimated_at":                 s.Now().UTC(),
		"estimated_unit":               s.unit(),
		"rate_card":                    object{"id": syntheticID, "rates": rates},
		"estimated_total_cost":         z.price(name, shots, debiased),
		"estimated_execution_time":     duration,
		"current_predicted_queue_time": s.QueueDelay.Milliseconds(),
	}, nil
}

func (s service) jobCost(_ *emulator.Request, j job) (any, error) {
	estimated := 0.0
	for _, z := range j.sizes() {
		estimated += z.price(j.Backend, j.PerCircuit, j.Debiased)
	}
	view := object{"dry_run": j.DryRun, "estimated_cost": object{"value": cents(estimated), "unit": s.unit()}}
	if j.Pending() || j.DryRun {
		return view, nil
	}
	charged := j.Price
	if j.isChild() {
		charged = min(charged, cents(estimated))
	}
	view["cost"] = object{"value": charged, "unit": s.unit()}
	return view, nil
}
