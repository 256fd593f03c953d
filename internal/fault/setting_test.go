package fault_test

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/slackfree/slackfree/internal/fault"
)

func TestEachFrontEndWordsSettingsItsOwnWay(t *testing.T) {
	shots := fault.Setting{Name: "shots", Field: "Options.Shots"}
	limit := fault.Setting{Name: "max-jobs", Field: "JobOptions.MaxJobs"}
	inner := fault.Errorf("%w: raise %s", io.EOF, limit)
	bad := fault.Atf("a.lp", 3, "row %q needs more %s, as %w", "Options.Shots", shots, inner)
	err := errors.Join(fmt.Errorf("solving: %w", bad), errors.New("and more"))

	const forGo = "solving: a.lp:3: row \"Options.Shots\" needs more Options.Shots, as EOF: raise JobOptions.MaxJobs\nand more"
	const forFlags = "solving: a.lp:3: row \"Options.Shots\" needs more --shots, as EOF: raise --max-jobs\nand more"
	if err.Error() != forGo {
		t.Errorf("a Go caller reads %q", err)
	}
	if got := fault.Word(err, func(s fault.Setting) string { return "--" + s.Name }); got != forFlags {
		t.Errorf("the command prints %q", got)
	}
	if e, ok := errors.AsType[*fault.Error](err); !ok || e.Setting != "shots" {
		t.Errorf("the bad input is %#v", e)
	}
	if fault.IsBad(inner) || !errors.Is(err, io.EOF) {
		t.Error("naming a setting changed what kind of error it is")
	}
}
