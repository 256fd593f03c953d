package device

import (
	"math"
	"math/cmplx"
	"slices"
)

// Arrange sets each qubit's X and Y from the couplings, for a vendor that gives
// no coordinates. Qubits that are not joined to the largest group go in a row below.
func (d *Device) Arrange() {
	const mostQubits = 600 // the work is quadratic
	if len(d.Qubits) > mostQubits || len(d.Couplings) == 0 {
		d.place(nil)
		return
	}
	hops := d.hops()
	var joined []int
	for _, row := range hops {
		if group := reached(row); len(group) > len(joined) {
			joined = group
		}
	}
	points := spread(hops, joined)
	d.straighten(points)
	left := math.Inf(1)
	top := math.Inf(1)
	bottom := math.Inf(-1)
	for _, q := range joined {
		left = min(left, real(points[q]))
		top, bottom = min(top, imag(points[q])), max(bottom, imag(points[q]))
	}
	strays := 0.0
	for q, at := range points {
		if hops[joined[0]][q] < 0 {
			at = complex(left+strays, bottom+1)
			strays++
		}
		d.Qubits[q].X = math.Round((real(at)-left+1)*100) / 100
		d.Qubits[q].Y = math.Round((imag(at)-top+1)*100) / 100
	}
}

// straighten turns the points so that the couplings lie along the axes. The fourth
// power of a direction is the same for all four sides of a square.
func (d *Device) straighten(points []complex128) {
	var sum complex128
	for _, c := range d.Couplings {
		side := points[c.Target] - points[c.Control]
		sum += side * side * side * side
	}
	turn := cmplx.Rect(1, -cmplx.Phase(sum)/4)
	for q := range points {
		points[q] *= turn
	}
}

// hops returns how many couplings lie between each two qubits, or −1.
func (d *Device) hops() [][]float64 {
	neighbours := make([][]int, len(d.Qubits))
	for _, c := range d.Couplings {
		neighbours[c.Control] = append(neighbours[c.Control], c.Target)
		neighbours[c.Target] = append(neighbours[c.Target], c.Control)
	}
	rows := make([][]float64, len(d.Qubits))
	for from := range rows {
		row := slices.Repeat([]float64{-1}, len(rows))
		row[from] = 0
		for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
			for _, q := range neighbours[queue[0]] {
				if row[q] < 0 {
					row[q] = row[queue[0]] + 1
					queue = append(queue, q)
				}
			}
		}
		rows[from] = row
	}
	return rows
}

func reached(hops []float64) (qubits []int) {
	for q, n := range hops {
		if n >= 0 {
			qubits = append(qubits, q)
		}
	}
	return qubits
}

// spread places joined qubits in the complex plane, each pair about as far apart
// as it has hops. It starts from the hops to four far corners.
func spread(hops [][]float64, joined []int) []complex128 {
	farthest := func(from ...int) int {
		nearest := func(q int) float64 {
			least := math.Inf(1)
			for _, corner := range from {
				least = min(least, hops[corner][q])
			}
			return least
		}
		return slices.MaxFunc(joined, func(p, q int) int { return int(nearest(p) - nearest(q)) })
	}
	west := farthest(joined[0])
	east := farthest(west)
	north := farthest(west, east)
	south := farthest(north)
	points := make([]complex128, len(hops))
	for i, q := range joined {
		apart := cmplx.Rect(0.1, float64(i)) // so that no two coincide
		points[q] = complex(hops[west][q]-hops[east][q], hops[north][q]-hops[south][q])/2 + apart
	}
	const rounds = 100
	for range rounds {
		for _, q := range joined {
			points[q] = settle(points, hops[q], joined, q)
		}
	}
	return points
}

// settle returns the mean of where the others would have q, weighted to the near ones.
func settle(points []complex128, hops []float64, joined []int, q int) complex128 {
	var sum complex128
	total := 0.0
	for _, other := range joined {
		if away := points[q] - points[other]; away != 0 {
			weight := 1 / (hops[other] * hops[other])
			wanted := points[other] + away*complex(hops[other]/cmplx.Abs(away), 0)
			sum += wanted * complex(weight, 0)
			total += weight
		}
	}
	return sum / complex(total, 0)
}
