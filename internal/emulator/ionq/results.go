package ionq

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"net/http"

	"github.com/slackfree/slackfree/internal/emulator"
)

// The formats of a result.
const (
	probabilitiesV1 = "ionq.result.probabilities.json.v1"           // by decimal integers, qubit 0 lowest
	aggregateV1     = "ionq.result.probabilities-aggregate.json.v1" // those, by child
	probabilitiesV2 = "ionq.result.probabilities.json.v2"           // by strings of bits, qubit 0 leftmost
	histogramV2     = "ionq.result.histogram.json.v2"               // the same, as counts
)

var errNoResult = emulator.Refusef(http.StatusNotFound, "", "The job has no such result, or none yet.")

func (j job) hasResult() bool { return j.Status == emulator.Completed && !j.DryRun }

// formats returns the formats of a job's artifacts.
func (s service) formats(j job) []string {
	switch {
	case !s.Forms.New() || j.isParent() && !s.Forms.Old():
		return nil
	case j.isParent():
		return []string{aggregateV1}
	case j.ideal() && s.Forms.Old():
		return []string{probabilitiesV1, probabilitiesV2}
	case j.ideal():
		return []string{probabilitiesV2}
	case s.Forms.Old():
		return []string{probabilitiesV1, probabilitiesV2, histogramV2}
	}
	return []string{probabilitiesV2, histogramV2}
}

// artifactID cannot be guessed from the format alone.
func (j job) artifactID(format string) string {
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(j.id()+format)))
}

// links returns the "results" of a job: where to fetch them.
func (s service) links(j job) object {
	if !j.hasResult() {
		return nil
	}
	if !s.Forms.New() {
		link := "/v0.4/jobs/" + j.id() + "/results/probabilities"
		if j.isParent() {
			link += "/aggregated"
		}
		return object{"probabilities": object{"url": link}}
	}
	links := object{}
	for _, format := range s.formats(j) {
		links[format] = object{"id": j.artifactID(format), "format": format, "media_type": "application/json"}
	}
	return links
}

func (s service) getArtifact(r *emulator.Request) (any, error) {
	j, err := s.find(r.PathValue("id"))
	if err != nil {
		return nil, err
	}
	for _, format := range s.formats(j) {
		if j.artifactID(format) == r.PathValue("artifact") {
			return s.result(r.Context(), j, format)
		}
	}
	return nil, errNoResult
}

func (s service) legacyResult(format string) emulator.Handler {
	return s.onJob(func(r *emulator.Request, j job) (any, error) { return s.result(r.Context(), j, format) })
}

// result converts the stored result, which is in one of the formats of version 1.
func (s service) result(ctx context.Context, j job, format string) (any, error) {
	if !j.hasResult() || j.isParent() != (format == aggregateV1) {
		return nil, errNoResult
	}
	body, err := s.Result(ctx, j.Record, j.run)
	if err == nil && j.isChild() {
		var byChild map[string]json.RawMessage
		err = json.Unmarshal(body, &byChild)
		body = byChild[j.id()]
	}
	if err != nil || format == probabilitiesV1 || format == aggregateV1 {
		return emulator.Document(body), err
	}
	var chances map[string]float64
	if err := json.Unmarshal(body, &chances); err != nil {
		return nil, err
	}
	return j.byRegister(chances, format), nil
}

// byRegister returns a distribution in a format of version 2.
func (j job) byRegister(chances map[string]float64, format string) object {
	values := map[string]float64{}
	width := j.Qubits
	if width == 0 { // version 1 of the store did not keep it
		width = traps[j.Backend].qubits
	}
	var state big.Int
	for key, value := range chances {
		state.SetString(key, 10)
		bits := make([]byte, width)
		for q := range bits {
			bits[q] = '0' + byte(state.Bit(q))
		}
		if format == histogramV2 {
			value = math.Round(value * float64(j.Delivered(j.PerCircuit)))
		}
		values[string(bits)] = value
	}
	member := "probabilities"
	if format == histogramV2 {
		member = "histogram"
	}
	return object{member: object{"registers": object{"output_all": values}}}
}
