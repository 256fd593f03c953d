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

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func mps(head, rows, rhs, tail string) string {
	return "NAME t\n" + head + "ROWS\n N obj\n " + rows + "\nCOLUMNS\n M 'MARKER' 'INTORG'\n" +
		" a obj 1 r 1\n b obj 2 r 2\n c obj 4 r 4\n M 'MARKER' 'INTEND'\nRHS\n rhs " + rhs + "\n" + tail + "ENDATA\n"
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

func TestReadings(t *testing.T) {
	saved := map[string]func(string) string{
		"plain":   func(s string) string { return s },
		"gzip":    zipped,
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
		{"max\n 3 x + 2 y\nst\n x + y <= 1\nbin\n x\nend", `"y" is continuous`, 2},
		{"max\n x\nst\n c: x = 1 -> y = 0\nbin\n x y\nend", "indicator", 4},
		{"max\n x + y\nst\nbin\n x y\nSOS\n s1: S1:: x:1 y:2\nend", "SOS", 7},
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
