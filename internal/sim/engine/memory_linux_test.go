package engine

import (
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitOnMemoryCounts(t *testing.T) {
	root := fstest.MapFS{}
	for _, step := range []struct {
		files map[string]string
		want  float64
	}{
		{map[string]string{
			"proc/meminfo":     "MemTotal: 99 kB\nMemAvailable: 50 kB\n",
			"proc/self/limits": "Max address space unlimited unlimited bytes\n",
			"proc/self/status": "VmSize: 10 kB\n",
		}, 50 << 10},
		{map[string]string{"proc/self/limits": "Max address space 40960 unlimited bytes\n"}, 30 << 10},
		{map[string]string{
			"proc/self/cgroup":               "0::/a/b\n",
			"sys/fs/cgroup/a/b/memory.max":   "max\n",
			"sys/fs/cgroup/a/memory.max":     "9000\n",
			"sys/fs/cgroup/a/memory.current": "5000\n",
			"sys/fs/cgroup/a/memory.stat":    "anon 1\ninactive_file 2000\n",
		}, 6000},
	} {
		for name, text := range step.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got, ok := linuxMemory(root); !ok || got != step.want {
			t.Errorf("with %v: got %g (%t), want %g", step.files, got, ok, step.want)
		}
	}
}
