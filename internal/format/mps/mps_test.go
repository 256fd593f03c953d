package mps_test

import (
	"testing"

	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/internal/format/mps"
)

// file has the binary a and the continuous y, in the row r, and then more sections.
func file(sections string) string {
	return "NAME\nROWS\n N obj\n L r\nCOLUMNS\n M 'MARKER' 'INTORG'\n a obj 1 r 2\n M 'MARKER' 'INTEND'\n y obj 3 r 1D1\nRHS\n rhs r 4\n" + sections + "ENDATA\n"
}

const fixedColumns = `NAME          spaces
ROWS
 N  the cost
 G  my row
COLUMNS
    my item   the cost             2   my row               1
BOUNDS
 BV bnd       my item
ENDATA
`

func TestRead(t *testing.T) {
	const head, row = "min +1 a +3 y; ", "r: +2 a +10 y in [-Inf, 4]"
	const switched = "y@off: +1 y in [0, 0] when y@on is false; "
	modeltest.CheckReader(t, mps.Read, map[string]string{
		file(""):                                 head + row + "; continuous y [0, +Inf]",
		file("RANGES\n r 1.5\nBOUNDS\n MI y\n"):  head + "r: +2 a +10 y in [2.5, 4]; continuous y [-Inf, +Inf]",
		file("BOUNDS\n LI b a -2\n"):             head + row + "; integer a [-2, +Inf]; continuous y [0, +Inf]",
		file("QUADOBJ\n a a 6\n a y 5\n"):        "min +1 a +3 y +3 a a +5 a y; " + row + "; continuous y [0, +Inf]",
		file("INDICATORS\n IF r a 0\n"):          head + row + " when a is false; continuous y [0, +Inf]",
		file("SOS\n S1 s\n a 1\n y 2\n"):         head + row + "; s: SOS1 +1 a +2 y@on; " + switched + "continuous y [0, +Inf]",
		file("BOUNDS\n LO b y 2\n SC b y 7\n"):   head + row + "; " + switched + "y@on: +1 y in [2, 7] when y@on is true; continuous y [0, 7]",
		fixedColumns:                             "min +2 my item; my row: +1 my item in [0, +Inf]",
		file("INDICATORS\n IF obj a 1\n"):        "in:13: an indicator needs a row",
		file("INDICATORS\n IF r z 1\n"):          `in:13: the column "z" is not in COLUMNS`,
		file("SOS\n a 1\n"):                      "in:13: a line of SOS starts a set",
		file("SOS\n S1 s\n a 1\n z 2\n"):         "in:15: a line of SOS starts a set",
		file("PWLOBJ\n"):                         `in:12: the section "PWLOBJ" is not supported`,
		file("")[:len(file(""))-len("ENDATA\n")]: "in:11: the file ends without ENDATA",
	})
}
