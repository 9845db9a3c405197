package graphio

import (
	"slices"
	"strconv"
)

const (
	leastDense = 4  // columns; a smaller square is as likely an edge list
	wideDense  = 64 // from here on, the sample need not hold all the rows
)

// isDense holds for a square of numbers, with or without labels, whose diagonal or
// most of whose first columns are zero. Read as an edge list, it has a few edges
// among the ids 0 and 1.
func isDense(table [][]string) bool {
	if len(table) < 2 || slices.ContainsFunc(table, func(cells []string) bool { return len(cells) != len(table[0]) || len(cells) < leastDense }) {
		return false
	}
	labels := 0
	if !isNumber(table[0][0]) && table[0][1] == table[1][0] {
		table, labels = table[1:], 1
	}
	size := len(table[0]) - labels
	if size < leastDense || len(table) > size || len(table) < size && (size < wideDense || len(table) < 3) {
		return false
	}
	diagonal, leading := 0, 0
	for i, cells := range table {
		for j, cell := range cells[labels:] {
			x, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				return false
			}
			if x == 0 && i == j {
				diagonal++
			}
			if x == 0 && j < 2 {
				leading++
			}
		}
	}
	return diagonal == len(table) || leading > len(table)
}
