// Package plural words a count for a message.
package plural

import "fmt"

// Of puts a number before a noun whose plural ends in s: "1 gap", "2 gaps".
func Of[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
