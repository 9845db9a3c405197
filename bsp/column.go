package bsp

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/freshet-graph/freshet/internal/graphio"
)

// Column is a column of a result, made from each vertex's last value.
type Column[V any] struct {
	name string
	cell func(V) graphio.Cell
}

// Aside is a table that "freshet run" writes to a file of its own. It has a row,
// without the id, for each vertex whose first cell is not empty. That cell must be an id.
type Aside[V any] struct {
	Path    string
	Columns []Column[V]
}

// IntColumn is a column of whole numbers. A cell is empty where ok is false.
func IntColumn[V any](name string, get func(V) (n int64, ok bool)) Column[V] {
	return column(name, get, func(n int64) graphio.Cell { return graphio.Cell{Kind: graphio.IntValue, Int: n} })
}

// FloatColumn is a column of real numbers. A cell is empty where ok is false.
func FloatColumn[V any](name string, get func(V) (x float64, ok bool)) Column[V] {
	return column(name, get, func(x float64) graphio.Cell { return graphio.Cell{Kind: graphio.FloatValue, Float: x} })
}

// IDColumn is a column of ids. A cell is empty where ok is false.
func IDColumn[V any](name string, get func(V) (id ID, ok bool)) Column[V] {
	return column(name, get, func(id ID) graphio.Cell { return graphio.Cell{Kind: graphio.IDValue, ID: id} })
}

func column[V, T any](name string, get func(V) (T, bool), cell func(T) graphio.Cell) Column[V] {
	return Column[V]{name, func(value V) graphio.Cell {
		if x, ok := get(value); ok {
			return cell(x)
		}
		return graphio.Cell{}
	}}
}

func checkColumns[V any](columns []Column[V]) error {
	taken := []string{"vertex"}
	for _, c := range columns {
		if c.name == "" || slices.Contains(taken, c.name) || strings.ContainsFunc(c.name, unicode.IsControl) {
			return fmt.Errorf(`a column is named %q (give each a name of its own, on one line, other than "vertex")`, c.name)
		}
		taken = append(taken, c.name)
	}
	return nil
}
