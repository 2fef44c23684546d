package solver

import "bandratio/internal/engine/kernel"

// settings size the parts of the iterative solver. A residual is the weighted variance that a skeleton
// leaves, for each of its points. With these values widths stay within 2% of the dense solver's, and finer
// ones cost time.
type settings struct {
	cellRank       int     // the most skeleton points in a cell; larger cells waste fewer on their edges
	coarseResidual float64 // of the preconditioner, at its finest
	// The preconditioner is exact up to exactFlops for each skeleton point. Beyond that it relates each to so many neighbours,
	// which serves less well under a smooth kernel or in a volume.
	exactFlops       float64
	coarseNeighbours int
	// tileResidual is that of the skeleton that gives the variances, where intervals are narrow.
	// Their relative error is at most about skeletonError times its root, as measured against the dense solver.
	tileResidual, skeletonError float64
	// productResidual is that of an interpolated K. What it moves the mode by is corrected afterwards, against a truer product.
	productResidual float64
	directPairs     float64 // entries for each point, up to which a product goes entry by entry
	coreRank        int     // the skeleton points of a tile, without its halo
	wholeRank       int     // up to so many are solved as one tile, which needs no halo
	haloQuota       int     // the points that a first halo takes on each side of each cell
	leastQuota      int     // and that any halo takes, if memory allows
}

// largestCell is the largest cellRank.
const largestCell = 160

// On a line a skeleton is so cheap that everything can be finer and smaller. In a volume a tile's time grows
// with the third power of a skeleton that is itself large, so it is only as fine as the aim for widths needs.
var (
	lineSettings = settings{
		cellRank: 16, coarseResidual: 0.01, exactFlops: 1e6, coarseNeighbours: 16, tileResidual: 5e-5, skeletonError: 0.6,
		productResidual: 1e-4, directPairs: 300, coreRank: 96, wholeRank: 288, haloQuota: 64, leastQuota: 64,
	}
	surfaceSettings = settings{
		cellRank: 48, coarseResidual: 0.3, exactFlops: 5e5, coarseNeighbours: 30, tileResidual: 6e-4, skeletonError: 0.85,
		productResidual: 1e-4, directPairs: 1500, coreRank: 140, wholeRank: 1200, haloQuota: 60, leastQuota: thinnestHalo,
	}
	// An analytic kernel's skeleton grows so slowly that a finer one costs little.
	analyticSurfaceSettings = settings{
		cellRank: 48, coarseResidual: 0.3, exactFlops: 2e6, coarseNeighbours: 45, tileResidual: 2e-4, skeletonError: 0.85,
		productResidual: 1e-4, directPairs: 1500, coreRank: 250, wholeRank: 1500, haloQuota: 100, leastQuota: thinnestHalo,
	}
	volumeSettings = settings{
		cellRank: 48, coarseResidual: 0.3, exactFlops: 1e6, coarseNeighbours: 45, tileResidual: 1.7e-3, skeletonError: 0.62,
		productResidual: 2e-3, directPairs: 1000, coreRank: 400, wholeRank: 2500, haloQuota: 150, leastQuota: thinnestHalo,
	}
	// Under an analytic kernel near data screens far data poorly, so halos must be thick. Large cells make up for that,
	// since they interpolate such a field from far fewer points.
	analyticVolumeSettings = settings{
		cellRank: largestCell, coarseResidual: 0.3, exactFlops: 1e7, coarseNeighbours: 80, tileResidual: 1.4e-3, skeletonError: 0.62,
		productResidual: 1e-3, directPairs: 1000, coreRank: 1200, wholeRank: 3600, haloQuota: 450, leastQuota: thinnestHalo,
	}
)

// onLine is true of a circle too.
func onLine(k kernel.Local) bool { return k.Geometry().Coordinates() == 1 }

func inVolume(k kernel.Local) bool { return k.Geometry().Coordinates() > 2 }

func settingsFor(k kernel.Local) *settings {
	switch {
	case onLine(k):
		return &lineSettings
	case !inVolume(k) && k.Analytic():
		return &analyticSurfaceSettings
	case !inVolume(k):
		return &surfaceSettings
	case k.Analytic():
		return &analyticVolumeSettings
	}
	return &volumeSettings
}

// productResidual is never coarser for regions than on a surface. A small difference would lose a tenth of its sd to a volume's.
func (s System) productResidual(k kernel.Local) float64 {
	if s.Regions {
		return min(settingsFor(k).productResidual, surfaceSettings.productResidual)
	}
	return settingsFor(k).productResidual
}
