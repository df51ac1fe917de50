using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>A histogram of the exponents of some squares, for a typical size that a bound of 1e30 or a speck of rounding cannot move.</summary>
internal struct Magnitudes
{
    private const int GradeBits = 4, Grades = 2048 / GradeBits, One = 1023 / GradeBits;

    // Numbers from 1e18 up usually stand for infinity, and count only if there are no others.
    private const int Huge = One + (120 / GradeBits);

    private Counts _counts;

    /// <summary>Zero and infinity have no size, and are left out.</summary>
    [MethodImpl(Compile.Inline)]
    public void Add(double square)
    {
        if (double.IsNormal(square))
        {
            _counts[(int)(BitConverter.DoubleToInt64Bits(square) >> 52) / GradeBits]++;
        }
    }

    /// <summary>About the median, or 0 if there is none.</summary>
    public readonly double Typical(double quantile = 0.5)
    {
        ReadOnlySpan<int> counts = _counts;
        int grade = counts.IndexOfAnyExcept(0), total = 0;
        if (grade < 0)
        {
            return 0;
        }

        foreach (int count in counts[grade..Math.Max(grade + 1, Huge)])
        {
            total += count;
        }

        for (int rank = (int)((total - 1) * quantile); (rank -= counts[grade]) >= 0;)
        {
            grade++;
        }

        return Math.ScaleB(1, (grade * GradeBits) + (GradeBits / 2) - 1023);
    }

    [InlineArray(Grades)]
    private struct Counts
    {
        private int _first;
    }
}
