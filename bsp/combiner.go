package bsp

import "cmp"

// Number is what Sum can add.
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64
}

// Combiner merges two values into one. The zero Combiner merges nothing.
type Combiner[T any] struct {
	merge func(a, b T) T
	// fold merges the values at some slots, of which there is at least one.
	// Each built-in combiner has its own, compiled without a call for each edge.
	fold func(values []T, slots []uint32) T
	// foldRuns, if set, folds the runs of slots that end at ends, less base, in one loop.
	// It is for short runs, whose ends the processor cannot predict.
	foldRuns  func(into, values []T, slots []uint32, ends []int64, base int64, scratch *[runEdges + 1]T)
	firstWins bool
	custom    bool // the user's, which may panic
}

// Combine returns a combiner for a function that is commutative and
// associative. It must not change what its arguments point to.
func Combine[T any](merge func(a, b T) T) Combiner[T] {
	return Combiner[T]{merge: merge, custom: true, fold: func(values []T, slots []uint32) T {
		merged := values[slots[0]]
		for _, slot := range slots[1:] {
			merged = merge(merged, values[slot])
		}
		return merged
	}}
}

// Sum adds values. Floating-point sums vary in their last bits with the order.
func Sum[T Number]() Combiner[T] {
	c := Combiner[T]{merge: func(a, b T) T { return a + b }, fold: foldSum[T], foldRuns: sumRuns[T]}
	if T(1)/2 == 0 {
		c.foldRuns = sumIntegerRuns[T]
	}
	return c
}

// Min keeps the least value.
func Min[T cmp.Ordered]() Combiner[T] {
	return Combiner[T]{merge: func(a, b T) T { return min(a, b) }, fold: foldMin[T]}
}

// Max keeps the greatest value.
func Max[T cmp.Ordered]() Combiner[T] {
	return Combiner[T]{merge: func(a, b T) T { return max(a, b) }, fold: foldMax[T]}
}

// Any keeps one value of its choice. It suits a search, where the messages of a
// superstep are all alike: a vertex stops looking once it has one.
func Any[T any]() Combiner[T] {
	return Combiner[T]{merge: func(a, _ T) T { return a }, firstWins: true}
}
