package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

// AMPL and Pyomo run a solver as "slackfree STUB.nl -AMPL name=value ...", and
// then read its answer from STUB.sol.
const (
	amplFlag     = "-AMPL"
	amplVariable = "slackfree_options"
)

// AMPL's codes for how a solve ended. Those from 400 say that a limit ended it,
// which is all that a search without a proof can claim.
const (
	amplOptimal    = 0
	amplInfeasible = 200
	amplFeasible   = 400
	amplNoneFound  = 470
)

// runAMPL solves a model as solve does, with the options as keywords.
func (a *invocation) runAMPL(ctx context.Context, args []string) int {
	args = slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == amplFlag })
	message, err := a.solveStub(ctx, args)
	if err != nil {
		a.started = true
		a.failure = new(a.failureOf(err))
	}
	if message != "" {
		fmt.Fprintln(a.stdout, printableLines(message)) // the .sol file has it too
	}
	if a.failure == nil {
		return exitDone
	}
	a.notef("slackfree: %s", a.failure.Message)
	return a.failure.Exit
}

// solveStub returns the message of the .sol file that it wrote, if it did.
func (a *invocation) solveStub(ctx context.Context, args []string) (message string, err error) {
	if len(args) == 0 {
		return "", fault.Badf("%s needs a model, as in: slackfree model.nl %[1]s", amplFlag)
	}
	stub := strings.TrimSuffix(args[0], ".nl")
	var document bytes.Buffer
	solve := &invocation{stdin: a.stdin, stdout: &document, stderr: a.stderr}
	if solve.keywords, err = amplOptions(os.Getenv(amplVariable), args[1:]); err != nil {
		return "", err
	}
	solve.run(ctx, []string{"solve", "--", stub + ".nl"})
	a.failure = solve.failure
	if !record.Is(document.Bytes()) || a.failure != nil && a.failure.Exit == exitWaiting {
		return strings.TrimSpace(document.String()), nil // nothing, or a price
	}
	r, err := record.Decode(stub+".nl", document.Bytes())
	if err != nil {
		return "", err
	}
	model, err := solve.readText(stub+".nl", maxInputBytes)
	if err != nil {
		return "", err
	}
	message, solution := amplSolution(model, r)
	return message, atomicfile.Write(stub+".sol", solution, 0o644)
}

// amplOption is "name=value" or "name value", where the value may be in quotes.
var amplOption = regexp.MustCompile(`^\s*([\w-]+)(?:\s*=\s*|\s+)("[^"]*"|'[^']*'|\S+)`)

// amplOptions returns the options as a JSON object. Pyomo gives each of them both
// in the variable and as an argument.
func amplOptions(variable string, args []string) ([]byte, error) {
	values := map[string][]string{}
	add := func(name, value string) {
		name = config.Fold(name)
		if !slices.Contains(values[name], value) {
			values[name] = append(values[name], value)
		}
	}
	for rest := variable; strings.TrimSpace(rest) != ""; {
		option := amplOption.FindStringSubmatch(rest)
		if option == nil {
			return nil, fault.Badf("%s has %q; write each option as name=value", amplVariable, strings.TrimSpace(rest))
		}
		add(option[1], strings.Trim(option[2], `"'`))
		rest = rest[len(option[0]):]
	}
	for _, arg := range args {
		name, value, ok := strings.Cut(arg, "=")
		if !ok {
			return nil, fault.Badf("the option %q has no value; write it as name=value", arg)
		}
		add(name, value)
	}
	keywords := map[string]any{}
	for name, list := range values {
		keywords[name] = list
		if len(list) == 1 {
			keywords[name] = list[0]
		}
	}
	return json.Marshal(keywords)
}

// amplSolution returns a .sol file and its message. The model is the text of the
// .nl file, whose variables are the first of the result's problem.
func amplSolution(model []byte, r *record.Result) (message string, file []byte) {
	var variables, constraints int
	_, sizes, _ := bytes.Cut(model, []byte("\n"))
	_, _ = fmt.Fscan(bytes.NewReader(sizes), &variables, &constraints) // the reader has accepted them

	code, verdict := amplVerdict(r)
	message = "slackfree " + numberedVersion() + ": " + verdict
	var values []string
	if r.Best != nil && r.Best.Feasible {
		for _, v := range r.Problem.Model().Variables[:variables] {
			values = append(values, wording.Exact(r.Best.Values[v.Name])+"\n")
		}
	}
	const options = "Options\n3\n1\n1\n0" // those of the .nl file's first line, as every writer sets them
	file = fmt.Appendf(nil, "%s\n\n%s\n%d\n0\n%d\n%d\n%sobjno 0 %d\n", message, options, constraints, variables, len(values), strings.Join(values, ""), code)
	return message, file
}

func amplVerdict(r *record.Result) (code int, text string) {
	switch best := r.Best; {
	case best != nil && best.Optimal:
		return amplOptimal, "optimal solution, proved classically; objective " + wording.Exact(best.Objective)
	case best != nil && best.Feasible:
		return amplFeasible, "feasible solution, not proved optimal; objective " + wording.Exact(best.Objective)
	case r.Reference != nil && r.Reference.Proved && r.Reference.Objective == nil:
		return amplInfeasible, "infeasible problem, proved classically"
	}
	return amplNoneFound, "no shot was feasible, though the problem may be"
}
