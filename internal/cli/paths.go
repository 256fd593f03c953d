package cli

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

// paths holds every file that a command reads or writes, so that no output
// replaces an input or another output, whichever of the two is named first.
type paths struct {
	mu      sync.Mutex
	inputs  []place
	outputs []place
}

// A place is a file, by whatever name it is reached.
type place struct {
	flag     string      // that named it, if it is an output
	path     string      // as it was named
	resolved string      // absolute, and through links
	info     fs.FileInfo // nil if there is no such file yet
}

func placeOf(flag, path string) place {
	p := place{flag: flag, path: path}
	p.info, _ = os.Stat(path)
	p.resolved, _ = filepath.Abs(path)
	if dir, err := filepath.EvalSymlinks(filepath.Dir(p.resolved)); err == nil {
		p.resolved = filepath.Join(dir, filepath.Base(p.resolved))
	}
	return p
}

// is reports whether writing one place would replace the other. A device, such
// as /dev/null, is never replaced.
func (p place) is(other place) bool {
	if p.info != nil && other.info != nil {
		return p.info.Mode().IsRegular() && os.SameFile(p.info, other.info)
	}
	return p.resolved == other.resolved
}

const writesKey = "writes"

// writes marks a flag as naming a file that the command writes, of the kind
// that these extensions stand for. With none, the command checks the kind itself.
func writes(cmd *cobra.Command, flag string, extensions ...string) {
	_ = cmd.Flags().SetAnnotation(flag, writesKey, extensions) // this fails only for an unknown flag
}

// checkPaths refuses, before any work, a flag marked by [writes] whose file
// cannot be written, is named as another kind, or is an argument or another output.
func (a *invocation) checkPaths(args []string) (err error) {
	for _, arg := range args {
		if _, statErr := os.Stat(arg); statErr == nil && err == nil {
			err = a.reads(arg)
		}
	}
	a.flags.VisitAll(func(f *pflag.Flag) {
		extensions, written := f.Annotations[writesKey]
		path := f.Value.String()
		if !written || path == "" || err != nil {
			return
		}
		if err = a.willWrite(f.Name, path); err != nil {
			return
		}
		if writeErr := atomicfile.Check(path); writeErr != nil {
			err = fault.Badf("%w; choose another path for %s", writeErr, fault.Setting{Name: f.Name})
		} else if len(extensions) > 0 {
			err = checkKind(f.Name, path, extensions...)
		}
	})
	return err
}

// tellingExtensions promise a kind of content. A name with any other, or with
// none, may hold anything.
var tellingExtensions = strings.Fields(`.json .jsonl .journal .yaml .yml .toml .html .htm .svg .png .jpg .jpeg .pdf
	.tex .csv .tsv .xlsx .docx .qasm .qpy .lp .mps .nl .opb .qubo .coo .gz .xz .bz2 .zip`)

// checkKind refuses a name that promises another kind of file than the flag writes.
func checkKind(flag, path string, extensions ...string) error {
	extension := strings.ToLower(filepath.Ext(path))
	if extension == ".htm" {
		extension = ".html"
	}
	if slices.Contains(extensions, extension) || !slices.Contains(tellingExtensions, extension) {
		return nil
	}
	return fault.Badf("%s writes a %s file, and %s is named as another kind; end the name with %s",
		fault.Setting{Name: flag}, extensions[0], path, wording.Or(extensions))
}

// reads declares inputs that the command reads without [invocation.open].
func (a *invocation) reads(files ...string) error {
	for _, file := range files {
		if err := a.protect(placeOf("", file)); err != nil {
			return err
		}
	}
	return nil
}

func (a *invocation) protect(input place) error {
	a.paths.mu.Lock()
	defer a.paths.mu.Unlock()
	for _, output := range a.paths.outputs {
		if input.info != nil && output.is(input) {
			if a.updatesAngles(output, input) {
				return nil
			}
			return overwrites(output, input)
		}
	}
	a.paths.inputs = append(a.paths.inputs, input)
	return nil
}

// updatesAngles reports whether this is "solve --params R --out R" on the
// simulator, which trains a result further in place. On a remote backend the new
// angles would make the same command a new run, and so a new bill.
func (a *invocation) updatesAngles(output, input place) bool {
	return a.flags.Name() == "solve" && output.flag == "out" && a.has("params", input.path) && a.has("backend", "sim")
}

func overwrites(output, input place) error {
	return fault.Badf("%s would overwrite the input %s; choose another path", fault.Setting{Name: output.flag}, input.path)
}

// willWrite declares outputs that no flag names whole, such as the files of a
// folder. The flag, without dashes, is the one to blame.
func (a *invocation) willWrite(flag string, files ...string) error {
	a.paths.mu.Lock()
	defer a.paths.mu.Unlock()
	for _, file := range files {
		output := placeOf(flag, file)
		if i := slices.IndexFunc(a.paths.inputs, output.is); i >= 0 {
			return overwrites(output, a.paths.inputs[i])
		}
		for _, other := range a.paths.outputs {
			if other.flag != flag && other.is(output) {
				return fault.Badf("%s and %s name the same file, %s; give each its own", fault.Setting{Name: other.flag}, fault.Setting{Name: flag}, file)
			}
		}
		a.paths.outputs = append(a.paths.outputs, output)
	}
	return nil
}
