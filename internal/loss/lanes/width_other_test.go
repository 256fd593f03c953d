//go:build !amd64 || noasm

package lanes

import "testing"

func atEachWidth(t *testing.T, test func(*testing.T)) { t.Run("plain", test) }
