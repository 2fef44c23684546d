package handlers

import (
	"runtime"
	"testing"
)

func TestAnOfferIsTakenOnceAndHoldsNoMemory(t *testing.T) {
	var o offers[[1024]byte]
	kept := new([1024]byte)
	o.leave("kept", kept)
	o.leave("dropped", new([1024]byte))
	runtime.GC()
	if o.take("other") != nil || o.take("dropped") != nil {
		t.Error("something was taken that was not left, or that nobody kept")
	}
	if o.take("kept") != kept || o.take("kept") != nil {
		t.Error("what was left is not taken exactly once")
	}
}
