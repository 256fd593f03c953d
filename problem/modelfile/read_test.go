package modelfile_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/ulikunitz/xz"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func mps(head, rows, rhs, tail string) string {
	return "NAME t\n" + head + "ROWS\n N obj\n " + rows + "\nCOLUMNS\n M 'MARKER' 'INTORG'\n" +
		" a obj 1 r 1\n b obj 2 r 2\n c obj 4 r 4\n M 'MARKER' 'INTEND'\nRHS\n rhs " + rhs + "\n" + tail + "ENDATA\n"
}

// nlFile maximises an expression plus x + 2y, for binary x and y of which at most one is 1.
func nlFile(expression string) string {
	return "g3 1 1 0\t# problem t\n 2 1 1 0 0\n 0 1\n 0 0\n 0 2 0\n 0 0 0 1\n 0 0 0 0 2\n 2 2\n 0 0\n 0 0 0 0 0\n" +
		"C0\nn0\nO0 1\n" + expression + "r\n1 1\nb\n0 0 1\t#x\n0 0 1\t#y\nk1\n1\nJ0 2\n0 1\n1 1\nG0 2\n0 1\n1 2\n"
}

// readings are inputs that are easy to misread, each with its optimum.
var readings = []struct {
	name, text string
	want       float64
}{
	{"decimals", "max\n x + y\nst\n 0.1 x + 0.2 y <= 0.3\nbin\n x y\nend", 2},
	{"tiny violation", "max\n 1000 x + 1000 y\nst\n x + 1.001 y <= 2\nbin\n x y\nend", 1000},
	{"redundant row", "max\n x\nst\n 5 x >= 0\nbin\n x\nend", 1},
	{"impossible row", "max\n x\nst\n 0 x = 1\nbin\n x\nend", math.NaN()},
	{"fixed integer", "max\n x + k\nst\nbounds\n 0 <= k <= 0\nbin\n x\ngeneral\n k\nend", 1},
	{"two-sided row", "min\n x + 2 y + 4 z\nst\n 2 <= x + y + z <= 2\nbin\n x y z\nend", 3},
	{"variables on the right", "max\n 2 a - b\nst\n a = b\nbin\n a b\nend", 1},
	{"constant on the left", "max\n x + y\nst\n x + y + 1 <= 2\nbin\n x y\nend", 1},
	{"keyword as a row's name", "max\n x + y\nst\n end: x + y <= 1\nbin\n x y\nend", 1},
	{"Integer section", "max\n k\nst\n c: 2 k <= 11\nbounds\n k <= 9\nInteger\n k\nend", 5},
	{"negative integer", "min\n k\nst\n c: 2 k >= -7\nbounds\n -6 <= k <= 3\ngeneral\n k\nend", -3},
	{"negated quadratic block", "min\n - [ 4 x * y ] / 2\nst\nbin\n x y\nend", -2},
	{"quadratic block over lines", "max\n [ 6 x * y\n + 2 x^2 ]/2\nst\nbin\n x y\nend", 4},
	{"quadratic row", "max\n x + 2 y\nst\n q: [ x * y ] <= 0\nbin\n x y\nend", 2},
	{"bound on a binary", "max\n x\nst\nBounds\n x <= 0\nBinary\n x\nend", 0},
	{"long line and no End", "max\n" + strings.Repeat(" + 1 x", 12_000) + "\nst\n c: x <= 1\nbin\n x", 12_000},
	{"writer's constant column", "max\n x + 7 ONE\nst\nbounds\n 1 <= ONE <= 1\nbin\n x\nend", 8},
	{"writer's range column", "max\n x + y + z\nst\n r: x + y + z - ~r_1 = 1\nbounds\n 0 <= ~r_1 <= 1\nbin\n x y z\nend", 2},
	{"cubic term", "max\n a + [ 8 a * b * c - 2 a^3 ] / 2\nst\nbin\n a b c\nend", 4},
	{"cubic row", "max\n a + b + c\nst\n r: 0 >= a * b * c\nbin\n a b c\nend", 2},
	{"indicator", "max\n 6 a + 5 b + 4 c\nst\n if_a: a = 1 -> b + c <= 1\nbin\n a b c\nend", 11},
	{"indicator on 0", "max\n y - 3 a\nst\n a = 0 -> y <= 1.5\n a = 1 -> y <= 4\nbin\n a\nend", 1.5},
	{"SOS1", "max\n x + 2 y + 4 z\nst\nbin\n x y z\nSOS\n s1: S1:: x:1 y:2\n S1::\n y:1\n z:2\nend", 5},
	{"SOS2 by weight", "max\n 4 x + 2 y + z\nst\nbin\n x y z\nSOS\n s: S2:: x:1 y:3 z:2\nend", 5},
	{"SOS2 of continuous", "max\n 4 a + b + 6 c\nst\n a + b + c = 1\n b + 2 c = 1.5\nSOS\n s: S2:: a:1 b:2 c:3\nend", 3.5},
	{"semi-continuous", "min\n y + 9 z\nst\n y + z >= 1\nbounds\n 2.5 <= y <= 7\nbin\n z\nsemi-continuous\n y\nend", 2.5},
	{"bounds from rows", "max\n 7 c + 11 t\nst\n 3 c + 5 t <= 23\n 4 c + 3 t <= 22\ngeneral\n c t\nend", 51},
	{"makespan", "min\n t\nst\n 7 a + 5 b + 4 c - t <= 0\n - 7 a - 5 b - 4 c - t <= -16\nbin\n a b c\nend", 9},
	{"flows", "min\n 10 p + 7 q + a + 4 b + 3 c + 2 d\nst\n a + c = 2.5\n b + d = 3.5\n a + b - 6 p <= 0\n c + d - 5 q <= 0\nbin\n p q\nend", 26.5},
	{"MPS indicator", mps("OBJSENSE MAX\n", "L r", "r 4", "INDICATORS\n IF r a 1\n"), 6},
	{"MPS SOS", mps("OBJSENSE MAX\n", "L r", "r 9", "SOS\n S1 SOS s 1\n s b:1\n s c:2\n S2 S2\n a 1\n S2 b 2\n c 3\n"), 4},
	{"MPS semi-integer", mps("", "G r", "r 1", "BOUNDS\n LO bnd a 3\n SC bnd a 5\n"), 2},
	{"OPB", "* #variable= 3 #constraint= 2\nmin: +4 x1 +3 x2 +2 x3 ;\n+1 x1 +1 x2 >= 1 ;\n+2 x1 +1 x2 +1 x3 >= 2 ;\n", 4},
	{"OPB products, no header", "min: -5 x1 ~x2 ~x3 +2 ~x1 -1 x2;\n1 ~x1 1 x3 >=1;\n", -1},
	{"dimod", "# vartype=BINARY\n0 0 -3.000000\n0 1 5.000000\n1 1 -4.000000\n1 2 -1.500000\n2 2 1.000000\n", -4.5},
	{"dimod, no header", "0 0 -3.000000\n0 7 1.000000\n7 7 -4.000000", -6},
	{"dimod's spins", "# vartype=SPIN\n0 0 0.5\n0 1 2\n1 1 -0.25\n", -2.75},
	{"qbsolv", "c three bits\np qubo unconstrained 3 3 2\n0 0 -3\n1 1 -2\n2 2 -4\n0 1 4\n0 2 1\n", -6},
	{"QOBLIB", "# ObjectiveOffset 7\n# Vars Non-zeros\n3 3\n1 1 1\n1 2 -3\n2 2 2\n", 4},
	{"ZIMPL", "# Vars Non-zeros Offset\n2 2 10\n1 1 1\n1 2 -3\n", 5},
	{"nl", nlFile("o5\no1\no2\nn3\nv0\no3\nv1\nn4\nn3\n"), 28},
	{"JSON of every kind", `{"sense": "max", "variables": ["a", "b", "c", {"name": "y", "type": "continuous"}, {"name": "k", "type": "integer"}],
		"objective": {"terms": [["a", "b", "c", 9], ["a", "k", 1], ["y", -1]]},
		"constraints": [{"linear": {"k": 2}, "upper": 7}, {"linear": {"y": 1, "k": -0.5}, "lower": 1, "when": {"a": 1}}, {"linear": {"a": 1, "b": 2}, "sos": 2}]}`, 9.5},
	{"OBJSENSE on one line", mps("OBJSENSE MAX\n", "L r", "r 5", ""), 5},
	{"OBJSENSE on two lines", mps("OBJSENSE\n    MAX\n", "L r", "r 5", ""), 5},
	{"sense in a comment", "*SENSE:Maximize\n" + mps("", "L r", "r 5", ""), 5},
	{"MPS constant", mps("", "G r", "r 3 obj -5", ""), 8},
	{"marked integers are 0/1", mps("OBJSENSE MAX\n", "L r", "r 50", ""), 7},
	{"positive range, top", mps("OBJSENSE MAX\n", "E r", "r 4", "RANGES\n rng r 2\n"), 6},
	{"positive range, bottom", mps("", "E r", "r 4", "RANGES\n rng r 2\n"), 4},
	{"negative range, top", mps("OBJSENSE MAX\n", "E r", "r 4", "RANGES\n rng r -2\n"), 4},
	{"negative range, bottom", mps("", "E r", "r 4", "RANGES\n rng r -2\n"), 2},
	{"knapsack", `{"values": [7, 4, 5], "weights": [4, 2, 3], "capacities": [5, 1]}`, 9},
	{"list of knapsacks", "[\n{\"name\": \"a\", \"values\": [7, 4], \"weights\": [4, 2], \"capacities\": [5]},\n{\"values\": [1], \"weights\": [1], \"capacities\": [1]}\n]", 7},
	{"general JSON", `{"sense": "max", "variables": ["a", "b"], "objective": {"linear": {"b": 3, "a": 1}},
		"constraints": [{"linear": [1, 1], "upper": 1}]}`, 3},
	{"one OR-Library problem", "3 1 0\n7 4 5\n4 2 3\n5\n", 9},
	{"OR-Library list", "1\n3 1 9\n7 4 5 4\n2 3 5\n", 9},
	{"set cover", "2 3\n5 2 2\n2 1 2\n2 1 3\n", 4},
	{"table", "name,value,weight\na,7,4\nb,4,2\nc,5,3\ncapacity,,5\n", 9},
	{"table with decimal commas", "Packing list\n\nName;Value;Weight\na;7,5;4\nb;4,25;2\nc;5;3\nCapacity;;5\n", 9.25},
	{"table with tabs", "name\tvalue\tweight\na\t7\t4\nb\t4\t2\nc\t5\t3\ncapacity\t\t5\n", 9},
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text) // memory does not fail
	_ = w.Close()
	return out.String()
}

func packed(text string) string {
	var out bytes.Buffer
	w, _ := xz.WriterConfig{DictCap: 1 << 12}.NewWriter(&out)
	_, _ = io.WriteString(w, text) // memory does not fail
	_ = w.Close()
	return out.String()
}

func TestReadings(t *testing.T) {
	saved := map[string]func(string) string{
		"plain":   func(s string) string { return s },
		"gzip":    zipped,
		"xz":      packed,
		"Windows": func(s string) string { return "\ufeff" + strings.ReplaceAll(s, "\n", "\r\n") },
		"UTF-16": func(s string) string {
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s)
			return wide
		},
	}
	for _, tc := range readings {
		for how, save := range saved {
			t.Run(tc.name+"/"+how, func(t *testing.T) {
				if got := optimum(read(t, save(tc.text), nil).Problem); fmt.Sprint(got) != fmt.Sprint(tc.want) {
					t.Errorf("the optimum is %g, want %g", got, tc.want)
				}
			})
		}
	}
}

func TestRefusalsNameThePlace(t *testing.T) {
	for _, tc := range []struct {
		text, want string
		line       int
	}{
		{"max\n 3 x + 2 y\nst\n x + y <= 1\nend", "no discrete variable", 2},
		{"max\n 3 x + 2 y\nst\n x + y >= 1\nbin\n x\nend", "unbounded", 0},
		{"max\n x +\n [ 2 x * y ] / 2\nst\n y <= 1\nbin\n x\nend", `"y" is continuous and is in a product`, 3},
		{"max\n x\nst\n c: x = 2 -> y = 0\nbin\n x y\nend", "indicator", 4},
		{"max\n x\nst\n c: x = 1 <-> y = 0\nbin\n x y\nend", "indicator", 4},
		{"max\n x + y\nst\nbin\n x y\nSOS\n s1: S3:: x:1 y:2\nend", "SOS", 7},
		{"max\n x^1.5\nst\nbin\n x\nend", "whole numbers", 2},
		{"* #variable= 2\nmin: +1 x1 ;\n+1 x1 +1 x2 >= 1\n", "end of the file", 3},
		{"* #variable= 2\nsoft: 3 ;\n[2] +1 x1 >= 1 ;", "WBO", 2},
		{"p qubo 0 3 2 1\n0 0 -3\n1 1 -2\n", "counts 3 entries", 3},
		{"# ObjectiveOffset 0\n2 1\n2 1 5\n", "1 ≤ i ≤ j", 3},
		{"# vartype=BINARY\n0 1 2,5\n", "not a number", 2},
		{nlFile("o44\nv0\n"), "exp, so it is not a polynomial", 14},
		{nlFile("o3\nv0\nv1\n"), "division", 16},
		{nlFile("o5\nv0\nn0.5\n"), "power", 16},
		{strings.TrimSuffix(nlFile("n0\n"), "1 2\n"), "complete", 0},
		{"b" + nlFile("n\x00\x00")[1:], "binary form", 0},
		{"2 6\n12 40 7 33 21 9 61\n5 18 44 2 30 27 50\n", "format is not known", 0},
		{"var x binary;\nmaximize z: x;\n", "format is not known", 0},
		{"max: 3x + 2y;\nc1: x + y <= 4;\n", "lp_solve", 1},
		{"max\n k\nst\ngeneral\n k\nend", `"k"`, 2},
		{mps("", "L r", "s 5", ""), `"s"`, 12},
		{"{\"values\": [1, 2],\n \"weights\": [1, 2] \"capacities\": [3]}", "JSON", 2},
		{`{"values": [1, 2], "weights": [1], "capacities": [3]}`, "weights", 0},
		{`{"values": [1], "weights": [1], "capacities": [-3]}`, "capacities", 0},
		{"name,value,weight\na,7,4\nb,lots,2\ncapacity,,5\n", "lots", 3},
		{"name,value,weight\na,7,4\n", "Options.Capacities", 0},
		{"OPENQASM 3.0;\n", "circuit", 0},
		{" \n", "empty", 0},
	} {
		_, err := modelfile.Read("in", strings.NewReader(tc.text), nil)
		e, ok := errors.AsType[*problem.InputError](err)
		if !ok || !strings.Contains(e.Error(), tc.want) || tc.line > 0 && e.Line != tc.line || e.File != "in" {
			t.Errorf("%q\ngave %v; want %s at line %d", tc.text, err, tc.want, tc.line)
		}
	}
}

func TestBitsFollowFirstAppearance(t *testing.T) {
	p := read(t, "max\n 3 x10 + 2 x2 + x1\nst\nbin\n x1 x2 x10\nend", nil).Problem
	if got := fmt.Sprint(p.BitName(0), p.BitName(1), p.BitName(2), p.Objective().Linear); got != "x10x2x1[3 2 1]" {
		t.Errorf("the bits and their values are %s", got)
	}
}

func TestCapacitiesAreKnapsacksOrDimensions(t *testing.T) {
	o := &modelfile.Options{Capacities: []float64{4, 3}}
	if f := read(t, "name,value,weight\na,7,4\nb,4,2\nc,5,3\n", o); f.Knapsack == nil || optimum(f.Problem) != 12 {
		t.Errorf("one weight column gave %v", f.Notes)
	}
	if f := read(t, "name,value,weight,volume\na,7,4,4\nb,4,2,1\nc,5,3,3\n", o); f.Knapsack != nil || optimum(f.Problem) != 5 {
		t.Errorf("two weight columns gave %v", f.Notes)
	}
	o.Capacities = []float64{4, 3, 2}
	if _, err := modelfile.Read("in", strings.NewReader("name,value,weight,volume\na,7,4,4\n"), o); err == nil {
		t.Error("three capacities for two weight columns were accepted")
	}
}

func workbook(tb testing.TB) []byte {
	tb.Helper()
	book := excelize.NewFile()
	var err error
	for i, row := range [][]any{{"Trip"}, {}, {"Item", "Value", "Weight"}, {"a", 7, 0.1}, {"b", 4, 0.2}, {"c", 5, 0.3}, {"Capacity", nil, 0.3}} {
		err = errors.Join(err, book.SetSheetRow("Sheet1", fmt.Sprint("B", i+2), &row))
	}
	data, writeErr := book.WriteToBuffer()
	if err := errors.Join(err, writeErr, book.Close()); err != nil {
		tb.Fatal(err)
	}
	return data.Bytes()
}

func TestWorkbook(t *testing.T) {
	if f := read(t, string(workbook(t)), nil); f.Format != "xlsx" || optimum(f.Problem) != 11 {
		t.Errorf("read as %s, with the optimum %g", f.Format, optimum(f.Problem))
	}
}

// repack returns a workbook with another body for its sheet.
func repack(tb testing.TB, book, sheet []byte) []byte {
	tb.Helper()
	in, err := zip.NewReader(bytes.NewReader(book), int64(len(book)))
	if err != nil {
		tb.Fatal(err)
	}
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, part := range in.File {
		if part.Name != "xl/worksheets/sheet1.xml" {
			err = errors.Join(err, w.Copy(part))
		} else if body, createErr := w.Create(part.Name); createErr == nil {
			_, _ = body.Write(sheet) // memory does not fail
		}
	}
	if err := errors.Join(err, w.Close()); err != nil {
		tb.Fatal(err)
	}
	return out.Bytes()
}

func TestHugeInputsAreRefusedBeforeMemoryIsTaken(t *testing.T) {
	for name, text := range map[string]string{
		"gzip":       strings.Repeat(zipped(strings.Repeat(" ", 1<<20)), 1000),
		"xlsx":       string(repack(t, workbook(t), bytes.Repeat([]byte(" "), 17<<20))),
		"far cell":   string(repack(t, workbook(t), []byte(`<worksheet><sheetData><row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData></worksheet>`))),
		"nesting":    strings.Repeat("[", 1<<20),
		"OR-Library": "900000000 900000000 0\n1 2 3\n",
		"knapsack":   fmt.Sprintf(`{"values": [%s1], "weights": [%[1]s1], "capacities": [%[1]s1]}`, strings.Repeat("1,", 20_000)),
		"negations":  "* #variable= 1\nmin: 1" + strings.Repeat(" ~x1", 100) + ";",
		"power":      "max\n k^900\nst\nbounds\n k <= 1000\ngeneral\n k\nend",
		"QUBO":       "# ObjectiveOffset 0\n900000000 1\n1 1 1\n",
		"nl sizes":   strings.Replace(nlFile("n0\n"), " 2 1 1", " 1000000 1000000 1", 1),
		"nl nesting": nlFile(strings.Repeat("o16\n", 1<<20) + "v0\n"),
		"nl power":   nlFile("o5\no5\nn10\nn1000\nn1000\n"),
		"exponent":   "max\n 1e999999999 x\nst\nbin\n x\nend",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := modelfile.Read("in", strings.NewReader(text), nil)
		runtime.ReadMemStats(&after)
		if _, ok := errors.AsType[*problem.InputError](err); !ok || after.TotalAlloc-before.TotalAlloc > 200<<20 {
			t.Errorf("%s: took %d MiB and gave %v", name, (after.TotalAlloc-before.TotalAlloc)>>20, err)
		}
	}
}

// BenchmarkRead shows that time grows linearly with a model's size.
func BenchmarkRead(b *testing.B) {
	for _, megabytes := range []int{1, 10} {
		m := problem.Model{Variables: make([]problem.Variable, 10_000), Objective: problem.Dot(1)}
		for j := range 750 * megabytes {
			var e problem.Expr
			for k := range 100 {
				e.Linear = append(e.Linear, problem.Term{Var: (j*37 + k*97) % 10_000, Coef: float64(100+(j+k)%900) / 10})
			}
			m.Constraints = append(m.Constraints, problem.AtMost("", e, 500))
		}
		p, err := problem.New(m)
		if err != nil {
			b.Fatal(err)
		}
		for format, text := range map[string]string{"lp": asLP(b, p), "json": asJSON(b, p)} {
			b.Run(fmt.Sprintf("%s/%dMB", format, megabytes), func(b *testing.B) {
				b.SetBytes(int64(len(text)))
				for b.Loop() {
					read(b, text, nil)
				}
			})
		}
	}
}

func TestBzip2(t *testing.T) {
	data := contents(t, "testdata/pair.lp.bz2")
	if got := optimum(read(t, string(data), nil).Problem); got != 3 {
		t.Errorf("the optimum is %g", got)
	}
	for kind, whole := range map[string]string{"bzip2": string(data), "xz": packed(readings[0].text)} {
		if _, err := modelfile.Read("in", strings.NewReader(whole[:len(whole)-9]), nil); err == nil || !strings.Contains(err.Error(), kind+" data is damaged") {
			t.Errorf("%s that is cut short gave %v", kind, err)
		}
	}
}

func TestAnExtensionSettlesWhatTheContentCannot(t *testing.T) {
	for name, text := range map[string]string{"a.QS.xz": "2 2\n1 1 1\n1 2 -3\n", "a.coo": "0 0 1\n0 1 -6\n", "a.opb": "min: +1 a -6 a b ;\n"} {
		f, err := modelfile.Read(name, strings.NewReader(text), nil)
		if err != nil || optimum(f.Problem) != -5 {
			t.Errorf("%s gave %v", name, err)
		}
		if _, err := modelfile.Read("a.txt", strings.NewReader(text), nil); err == nil {
			t.Errorf("the content of %s was enough", name)
		}
	}
}

func TestATableKeepsItsHeadingsAndUnits(t *testing.T) {
	f := read(t, "Item,Profit,Weight\na,$7,4 kg\nb,$4,2 kg\nCapacity,,5 kg\n", nil)
	if got := fmt.Sprint(f.Columns); got != "[{Profit $} {Weight kg}]" {
		t.Errorf("the columns are %s", got)
	}
}

func TestALookAlikeIsRefusedInItsOwnTerms(t *testing.T) {
	for _, tc := range [][3]string{
		{"a.lp", "max: 3 x1 +2 x2;\n+2 x1 +1 x2 <= 10;\n", "lp_solve"},
		{"a.lp", "max\n x1\n + X2\nbin\n x1 x2\n", `a.lp:3: variable "X2" is continuous and lacks a bound`},
		{"a.opb", "min: x1 + x2;\n", `found "x1"`},
		{"a.qubo", "0 0 -1\nc1 c1 -5\n", `"c1" is not an index`},
	} {
		if _, err := modelfile.Read(tc[0], strings.NewReader(tc[1]), nil); !strings.Contains(fmt.Sprint(err), tc[2]) {
			t.Errorf("%s gave %v; want %q", tc[0], err, tc[2])
		}
	}
}
