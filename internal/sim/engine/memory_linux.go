package engine

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// groupNames says where a version of control groups keeps its figures: a folder,
// two files in each group, and the key of the idle file cache in memory.stat.
type groupNames struct{ mount, limit, usage, cache string }

var (
	groupsV1 = groupNames{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"}
	groupsV2 = groupNames{"sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"}
)

func systemMemory() (float64, bool) { return linuxMemory(os.DirFS("/")) }

// linuxMemory returns the least of what the machine has available, and what the
// process's address space and each control group above it have left. Idle
// file cache counts as free.
func linuxMemory(root fs.FS) (bytes float64, ok bool) {
	bytes = math.Inf(1)
	if kib, ok := number(root, "proc/meminfo", "MemAvailable:"); ok {
		bytes = 1024 * kib
	}
	if limit, ok := number(root, "proc/self/limits", "space"); ok { // "Max address space", as ulimit -v sets it
		kib, _ := number(root, "proc/self/status", "VmSize:")
		bytes = min(bytes, max(0, limit-1024*kib))
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		names := groupsV2
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			names = groupsV1
		} else if fields[1] != "" {
			continue
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			if limit, ok := number(root, path.Join(names.mount, group, names.limit), ""); ok {
				used, _ := number(root, path.Join(names.mount, group, names.usage), "")
				cache, _ := number(root, path.Join(names.mount, group, "memory.stat"), names.cache)
				bytes = min(bytes, max(0, limit-max(0, used-cache)))
			}
			if group == "/" {
				break
			}
		}
	}
	return bytes, bytes < 0x1p60 // an unlimited group reports a number near 2^63
}

// number returns the word after key in a file, or its first word if key is empty.
func number(root fs.FS, name, key string) (float64, bool) {
	data, _ := fs.ReadFile(root, name)
	words := strings.Fields(string(data))
	at := slices.Index(words, key) + 1
	if at == len(words) || at == 0 && key != "" {
		return 0, false
	}
	v, err := strconv.ParseFloat(words[at], 64)
	return v, err == nil
}
