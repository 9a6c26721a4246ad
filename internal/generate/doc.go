// Package generate makes synthetic ratings, tables and sensing problems. The same
// description and seed always give the same data.
package generate
