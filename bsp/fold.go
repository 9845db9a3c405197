package bsp

import "cmp"

// The loops of the built-in combiners. Each is compiled for its type, with no call for an edge.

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

// runEdges is the most edges that a foldRuns takes.
const runEdges = 1 << 13

// sumIntegerRuns takes each sum as the difference of two running totals, which is exact
// even when they overflow.
func sumIntegerRuns[T Number](into, values []T, slots []uint32, ends []int64, base int64, totals *[runEdges + 1]T) {
	runningTotals(totals[1:], values, slots)
	var before T
	totals[0] = 0
	for i, end := range ends {
		total := totals[end-base]
		into[i], before = total-before, total
	}
}

//go:noinline
func runningTotals[T Number](totals, values []T, slots []uint32) {
	var total T
	for ; len(slots) >= 4 && len(totals) >= 4; slots, totals = slots[4:], totals[4:] {
		a := total + values[slots[0]]
		b := a + values[slots[1]]
		c := b + values[slots[2]]
		total = c + values[slots[3]]
		totals[0], totals[1], totals[2], totals[3] = a, b, c, total
	}
	for i, slot := range slots {
		total += values[slot]
		totals[i] = total
	}
}

// sumRuns reads all values first, so that a wrong guess at the end of a run wastes no
// trip to memory.
func sumRuns[T Number](into, values []T, slots []uint32, ends []int64, base int64, scratch *[runEdges + 1]T) {
	gather(scratch[:], values, slots)
	start := int64(0)
	for i, end := range ends {
		var a, b T
		run := scratch[start : end-base]
		for ; len(run) >= 2; run = run[2:] {
			a, b = a+run[0], b+run[1]
		}
		if len(run) > 0 {
			a += run[0]
		}
		into[i], start = a+b, end-base
	}
}

// gather is one tight loop, which has many more cache misses under way than a short loop
// for each vertex would.
//
//go:noinline
func gather[T any](into, values []T, slots []uint32) {
	into = into[:len(slots)]
	for i, slot := range slots {
		into[i] = values[slot]
	}
}
