// Command transpile places chains on real devices beside Qiskit's level 3, and
// solves knapsacks through the noisy emulator. It prints Markdown tables.
//
//	go run ./bench/transpile [-python PATH] [-data FOLDER] [-quick]
package main

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/slackfree/slackfree/bench/internal/peer"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/device/transpile"
	"github.com/slackfree/slackfree/qasm"
)

//go:embed level3.py
var script string

type config struct {
	python, data string
	quick        bool
}

func main() {
	python := peer.Flag()
	data := flag.String("data", "../shared", "the `folder` whose ibm/devices holds the snapshots")
	quick := flag.Bool("quick", false, "run only the smallest cases")
	flag.Parse()
	c := config{*python, *data, *quick}
	for _, table := range []func(context.Context, config) error{chains, knapsacks} {
		if err := table(context.Background(), c); err != nil {
			fmt.Fprintln(os.Stderr, "transpile:", err)
			os.Exit(1)
		}
	}
}

func (c config) snapshot(name string) (documents [2][]byte, err error) {
	for i, part := range []string{"configuration", "properties"} {
		path := filepath.Join(c.data, "ibm", "devices", name+"."+part+".json.gz")
		file, err := os.Open(path)
		if err != nil {
			return documents, err
		}
		documents[i], err = textio.Read(path, file, 1<<26)
		_ = file.Close()
		if err != nil {
			return documents, err
		}
	}
	return documents, nil
}

func chains(ctx context.Context, c config) error {
	fmt.Println("| Device | Qubits | Swaps | Error | Qiskit's error | ms | Qiskit's ms | Ratio |\n|---|--:|--:|--:|--:|--:|--:|--:|")
	names := []string{"kingston", "miami", "brussels"}
	widths := []int{20, 50, 100}
	if c.quick {
		names, widths = names[:1], widths[:1]
	}
	for _, name := range names {
		documents, err := c.snapshot(name)
		if err != nil {
			return err
		}
		d, err := device.Parse(documents[0], documents[1])
		for i := 0; err == nil && i < len(widths); i++ {
			err = printChain(ctx, c, d, widths[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// printChain judges both circuits by one formula, in the script.
func printChain(ctx context.Context, c config, d *device.Device, qubits int) error {
	chain, err := circuit.HardwareEfficient(qubits, 1, circuit.Linear)
	if err != nil {
		return err
	}
	var r *transpile.Result
	seconds, err := peer.Best(300*time.Millisecond, func() (err error) {
		r, err = transpile.Run(chain, d, nil)
		return err
	})
	if err != nil {
		return err
	}
	theirs := struct{ Seconds, Error, Ours float64 }{Ours: r.Error}
	theirError := "–"
	if c.python != "" {
		text, err := qasm.Emit(r.Circuit, qasm.QASM3)
		if err == nil {
			err = peer.Run(ctx, c.python, script, map[string]any{"device": d, "qubits": qubits, "ours": text}, &theirs)
		}
		if err != nil {
			return err
		}
		theirError = fmt.Sprintf("%.4f", theirs.Error)
	}
	fmt.Printf("| %s | %d | %d | %.4f | %s | %s | %s | %s |\n", d.Name, qubits, r.Swaps, theirs.Ours, theirError,
		peer.Milliseconds(seconds), peer.Milliseconds(theirs.Seconds), peer.Ratio(theirs.Seconds, seconds))
	return nil
}
