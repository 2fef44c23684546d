package blas

// UpdateUnit divides the length of the vectors of UpdateMul and AxpyDot.
const UpdateUnit = 4

// UpdateMul does S += a·bᵀ and then y = Sᵀx, in one pass over a square S whose rows are not padded.
func UpdateMul(s, a, b, x, y []float64) {
	n := len(y)
	updateMul(s[:n*n], a[:n], b[:n], x[:n], y)
}

func updateMulGo(s, a, b, x, y []float64) {
	clear(y)
	for i, weight := range x {
		row := s[i*len(y):][:len(y)]
		for j, v := range b[:len(y)] {
			row[j] += a[i] * v
			y[j] += weight * row[j]
		}
	}
}

// AxpyDot does y += α·a, and then returns y·x.
func AxpyDot(y []float64, alpha float64, a, x []float64) float64 {
	return axpyDot(y, alpha, a[:len(y)], x[:len(y)])
}

func axpyDotGo(y []float64, alpha float64, a, x []float64) (sum float64) {
	for i := range y {
		y[i] += alpha * a[i]
		sum += y[i] * x[i]
	}
	return sum
}

// AddRows does y = scale·(y + α·Σⱼ c[j·inc]·a[j·lda:]) over k rows, with none of the cost of a Matrix's checks.
func AddRows(y, a []float64, lda int, c []float64, inc, k int, alpha, scale float64) {
	best.k.combine(y, a[:(k-1)*lda+len(y)], lda, c[:(k-1)*inc+1], inc, k, alpha, scale)
}
