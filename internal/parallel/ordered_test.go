package parallel

import (
	"errors"
	"runtime"
	"testing"
)

func TestTotalDoesNotDependOnTheCores(t *testing.T) {
	terms := []float64{1e16, 1, -1e16, 1, 3} // whose sum depends on their order
	for _, cores := range []int{1, 4} {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		if got := Total(2*len(terms)-1, 2, func(lo, _ int) float64 { return terms[lo/2] }); got != 4 {
			t.Errorf("%d cores give %v", cores, got)
		}
	}
}

func TestInOrderKeepsOrderAndStops(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	const pieces, never = 200, -1
	full := errors.New("full")
	for _, c := range []struct{ fails, panics int }{{never, never}, {0, never}, {77, never}, {never, 77}} {
		var (
			taken int
			err   error
			cause any
		)
		func() {
			defer func() { cause = recover() }()
			err = InOrder(pieces, func(i int, buffer []byte) []byte {
				if runtime.Gosched(); i == c.panics {
					panic(full)
				}
				return append(buffer, byte(i))
			}, func(piece []byte) error {
				if len(piece) != 1 || int(piece[0]) != taken {
					t.Errorf("%+v: piece %d is %v", c, taken, piece)
				}
				if taken++; taken-1 == c.fails {
					return full
				}
				return nil
			})
		}()
		if (cause != nil) != (c.panics != never) || (err != nil) != (c.fails != never) ||
			err != nil && taken != c.fails+1 || cause != nil && taken > c.panics || err == nil && cause == nil && taken != pieces {
			t.Errorf("%+v: took %d pieces, with the error %v and the panic %v", c, taken, err, cause)
		}
	}
}
