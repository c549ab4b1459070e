// Package background runs heavy work so that it gives way to reception.
package background
