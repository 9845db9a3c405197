package bsp

import (
	"cmp"
	"slices"

	"github.com/freshet-graph/freshet/internal/mem"
)

// Number is what Sum can add.
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64
}

// Combiner merges two values into one. The zero Combiner merges nothing.
type Combiner[T any] struct {
	merge func(a, b T) T
	// fold merges some values, of which there is at least one. Each built-in combiner
	// has its own, compiled without a call for each edge.
	fold func(values []T) T
	// foldRuns, if set, gathers and folds the runs of slots from start to each of ends.
	foldRuns  func(into, values []T, slots []uint32, start int64, ends []int64, scratch *piece[T])
	firstWins bool
	custom    bool // the user's, which may panic
}

// Combine returns a combiner for a function that is commutative and
// associative. It must not change what its arguments point to.
func Combine[T any](merge func(a, b T) T) Combiner[T] {
	return Combiner[T]{merge: merge, custom: true, fold: func(values []T) T {
		merged := values[0]
		for _, value := range values[1:] {
			merged = merge(merged, value)
		}
		return merged
	}}
}

// Sum adds values. Floating-point sums vary in their last bits with the order.
func Sum[T Number]() Combiner[T] {
	c := Combiner[T]{merge: func(a, b T) T { return a + b }, fold: sum[T]}
	if isInteger := T(1)/2 == 0; isInteger {
		c.foldRuns = sumIntegerRuns[T]
	}
	return c
}

// Min keeps the least value.
func Min[T cmp.Ordered]() Combiner[T] {
	return Combiner[T]{merge: func(a, b T) T { return min(a, b) }, fold: slices.Min[[]T]}
}

// Max keeps the greatest value.
func Max[T cmp.Ordered]() Combiner[T] {
	return Combiner[T]{merge: func(a, b T) T { return max(a, b) }, fold: slices.Max[[]T]}
}

// Any keeps one value of its choice. It suits a search, where the messages of a
// superstep are all alike: a vertex stops looking once it has one.
func Any[T any]() Combiner[T] {
	return Combiner[T]{merge: func(a, _ T) T { return a }, firstWins: true}
}

func sum[T Number](values []T) T {
	var a, b T
	for ; len(values) >= 4; values = values[4:] {
		a += values[0] + values[1]
		b += values[2] + values[3]
	}
	for _, value := range values {
		a += value
	}
	return a + b
}

// sumIntegerRuns takes each sum as the difference of two running totals, which is exact
// even when they overflow, and needs no branch at the end of a run.
func sumIntegerRuns[T Number](into, values []T, slots []uint32, start int64, ends []int64, totals *piece[T]) {
	var before T
	totals[0] = 0
	for i, last := 0, ends[len(ends)-1]; i < len(ends); start += pieceEdges {
		stop := min(start+pieceEdges, last)
		mem.RunningTotals(totals[1:], values, slots[start:stop], totals[0])
		for ; i < len(ends) && ends[i] <= stop; i++ {
			total := totals[ends[i]-start]
			into[i], before = total-before, total
		}
		totals[0] = totals[stop-start]
	}
}
