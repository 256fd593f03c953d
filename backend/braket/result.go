package braket

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
)

const resultsFile = "results.json"

// A folder is a place in a task's results.
type folder struct {
	// fetch reads the JSON at a path in the task's directory.
	fetch func(ctx context.Context, name string, into any) error
	path  string
}

// folder returns the top of a task's directory in S3.
func (d *driver) folder(t *task, r reading) folder {
	const echoes = 4 * maxAction // a result repeats the action, and what it was compiled to
	limit := echoes + int64(t.Shots)*int64(16*(r.Width+2))
	return folder{fetch: func(ctx context.Context, name string, into any) error {
		if !bucketName.MatchString(t.Bucket) {
			return errors.New("the task names no bucket")
		}
		req := rest.Request{URL: d.s3URL(t.region, t.Bucket, t.Directory+"/"+name), Into: into, Limit: min(limit, 1<<30)}
		return cloud.Retry(ctx, func() error { return d.do(ctx, s3Service, t.region, req) })
	}}
}

func (f folder) read(ctx context.Context, name string, into any) error {
	name = path.Join(f.path, name)
	if strings.HasPrefix(name, "..") {
		return errors.New("its result points outside the task's directory")
	}
	return f.fetch(ctx, name, into)
}

// open reads a part of a program set's result, which is either there or the path
// of its file. It returns the folder that the part's own paths start from.
func (f folder) open(ctx context.Context, part json.RawMessage, into any) (folder, error) {
	var name string
	if json.Unmarshal(part, &name) != nil {
		return f, json.Unmarshal(part, into)
	}
	return folder{f.fetch, path.Join(f.path, path.Dir(name))}, f.read(ctx, name, into)
}

func (d *driver) Result(ctx context.Context, job cloud.Job) (cloud.Result, error) {
	r, err := readingOf(job)
	if err != nil {
		return cloud.Result{}, err
	}
	t, err := d.task(ctx, job.ID)
	if err != nil {
		return cloud.Result{}, err
	}
	r.mayLackRows = t.Status != "COMPLETED"
	if shots := t.successfulShots(); shots > 0 && shots < job.Rows*r.Sent && !r.mayLackRows {
		r.Sent = max(1, shots/job.Rows) // which is what probabilities are then of
	}
	counts, err := r.readResult(ctx, d.folder(t, r), job.Rows, job.Shots)
	return cloud.Result{Counts: counts}, err
}

// readResult returns up to the wanted shots of each row, and nil for a row that failed.
func (r reading) readResult(ctx context.Context, top folder, rows, wanted int) ([]*backend.Counts, error) {
	var doc struct {
		measurement
		AdditionalMetadata struct{ Action action }
		ProgramResults     []json.RawMessage
	}
	if err := top.read(ctx, resultsFile, &doc); err != nil {
		return nil, err
	}
	if doc.ProgramResults == nil {
		counts, err := r.asRun(doc.AdditionalMetadata.Action.Source).decode(&doc.measurement, wanted)
		return []*backend.Counts{counts}, err
	}
	if len(doc.ProgramResults) != rows {
		return nil, fmt.Errorf("its result has %d programs, not %d", len(doc.ProgramResults), rows)
	}
	const atOnce = 8
	counts := make([]*backend.Counts, rows)
	errs := make([]error, rows)
	var readers sync.WaitGroup
	for first := range min(atOnce, rows) {
		readers.Go(func() {
			for row := first; row < rows; row += atOnce {
				if counts[row], errs[row] = r.readProgram(ctx, top, doc.ProgramResults[row], wanted); errs[row] != nil {
					return
				}
			}
		})
	}
	readers.Wait()
	return counts, cmp.Or(errs...)
}

// readProgram reads one program of a set, which was sent with one row. It returns nil if
// that row did not run.
func (r reading) readProgram(ctx context.Context, top folder, part json.RawMessage, wanted int) (*backend.Counts, error) {
	var program struct {
		Source            json.RawMessage
		ExecutableResults []json.RawMessage
	}
	var executable struct {
		measurement
		FailureMetadata *struct{}
	}
	own, err := top.open(ctx, part, &program)
	if err == nil && len(program.ExecutableResults) != 1 {
		return nil, fmt.Errorf("a program of its result has %d executables, not 1", len(program.ExecutableResults))
	}
	if err == nil {
		_, err = own.open(ctx, program.ExecutableResults[0], &executable)
	}
	switch {
	case r.mayLackRows && cloud.ErrorOf(err).NotFound, err == nil && executable.FailureMetadata != nil:
		return nil, nil
	case err != nil:
		return nil, err
	}
	var sent action
	if r.Verbatim && program.Source != nil {
		if _, err := own.open(ctx, program.Source, &sent); err != nil && !cloud.ErrorOf(err).NotFound {
			return nil, err
		}
	}
	return r.asRun(sent.Source).decode(&executable.measurement, wanted)
}

var measureStatement = regexp.MustCompile(`= *measure \$(\d+)`)

// asRun returns the reading with the qubits that a task's own source measures. They
// differ if the task was found again after its journal had lost the calibration, so
// that the circuit has since been placed elsewhere.
func (r reading) asRun(source string) reading {
	expected := distinct(r.Qubits)
	statements := measureStatement.FindAllStringSubmatch(source, len(expected)+1)
	if len(statements) != len(expected) {
		return r
	}
	r.Qubits = slices.Clone(r.Qubits)
	for bit, q := range r.Qubits {
		if q >= 0 {
			r.Qubits[bit], _ = strconv.Atoi(statements[slices.Index(expected, q)][1]) // no result has a number that is too large
		}
	}
	return r
}
