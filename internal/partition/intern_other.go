//go:build !amd64 || purego

package partition

import "sync/atomic"

func prefetchLookup(*atomic.Uint64, *byte) {}
