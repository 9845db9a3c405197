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
	fold      func(values []T, slots []uint32) T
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
	return Combiner[T]{merge: func(a, b T) T { return a + b }, fold: foldSum[T]}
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

func foldSum[T Number](values []T, slots []uint32) T {
	var a, b T
	for ; len(slots) >= 4; slots = slots[4:] {
		a += values[slots[0]] + values[slots[1]]
		b += values[slots[2]] + values[slots[3]]
	}
	for _, slot := range slots {
		a += values[slot]
	}
	return a + b
}

func foldMin[T cmp.Ordered](values []T, slots []uint32) T {
	least := values[slots[0]]
	for _, slot := range slots[1:] {
		least = min(least, values[slot])
	}
	return least
}

func foldMax[T cmp.Ordered](values []T, slots []uint32) T {
	greatest := values[slots[0]]
	for _, slot := range slots[1:] {
		greatest = max(greatest, values[slot])
	}
	return greatest
}
