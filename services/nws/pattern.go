package nws

import (
	"regexp"
	"sync"
)

// A pattern is compiled when first needed, since most commands read no bulletin.
type pattern func() *regexp.Regexp

func newPattern(expression string) pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
