//go:build !purego

package partition

import "sync/atomic"

// prefetchLookup starts to load an entry, and a record as long as that of a UUID.
//
//go:noescape
func prefetchLookup(entry *atomic.Uint64, record *byte)
