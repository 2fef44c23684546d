package decimal

import (
	"encoding/json"
	"flag"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

var rounds = flag.Int("rounds", 50_000, "of random numbers that are compared")

func TestTextIsThatOfTheStandardLibrary(t *testing.T) {
	check := func(x float64) {
		for _, x := range []float64{x, -math.Nextafter(x, 0), math.Nextafter(x, math.Inf(1))} {
			want, err := json.Marshal(x)
			if err != nil { // it is not finite
				continue
			}
			if got := Append([]byte("["), x); string(got) != "["+string(want) {
				t.Fatalf("%b is written %s, want [%s", x, got, want)
			}
		}
	}
	parsed := func(digits uint64, exponent int) float64 {
		x, _ := strconv.ParseFloat(strconv.FormatUint(digits, 10)+"e"+strconv.Itoa(exponent), 64)
		return x
	}
	for exponent := -1075; exponent <= 1024; exponent++ {
		check(math.Ldexp(1, exponent))
		check(parsed(1, exponent/3))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range *rounds {
		check(math.Float64frombits(random.Uint64()))
		check(math.Exp(20 * random.NormFloat64()))
		check(parsed(random.Uint64()>>random.IntN(64), random.IntN(60)-40))            // few digits
		check(math.Ldexp(float64(random.Uint64()>>random.IntN(64)), -random.IntN(70))) // ties
	}
}

func BenchmarkAppend(b *testing.B) {
	random, numbers, text := rand.New(rand.NewPCG(1, 2)), make([]float64, 1<<16), make([]byte, 0, Room)
	for i := range numbers {
		numbers[i] = random.ExpFloat64()
	}
	for name, write := range map[string]func([]byte, float64) []byte{
		"ours": Append, "strconv": func(dst []byte, x float64) []byte { return strconv.AppendFloat(dst, x, 'f', -1, 64) },
	} {
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				write(text, numbers[i%len(numbers)])
			}
		})
	}
}
