using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Kernels;

/// <summary>A histogram of the exponents of some squares, for a typical size that a bound of 1e30 or rounding noise cannot move.</summary>
internal struct Magnitudes
{
    private const int GradeBits = 4, Grades = 2048 / GradeBits, One = 1023 / GradeBits;

    // Numbers from 1e18 up usually stand for infinity, and count only if there are no others.
    private const int Huge = One + (120 / GradeBits);

    // A difference that should have been zero lies eight decades under the upper quartile, or fourteen under the largest.
    private const int UnderQuartile = 52 / GradeBits, UnderLargest = 92 / GradeBits;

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

    /// <summary>About the median of those that are not rounding noise, or 0 if there is none.</summary>
    public readonly double Typical()
    {
        int lowest = ((ReadOnlySpan<int>)_counts).IndexOfAnyExcept(0);
        if (lowest < 0)
        {
            return 0;
        }

        int end = ((ReadOnlySpan<int>)_counts)[..Math.Max(lowest + 1, Huge)].LastIndexOfAnyExcept(0) + 1;
        int first = Math.Max(lowest, Math.Max(Quantile(lowest, end, 0.75) - UnderQuartile, end - UnderLargest)), grade = Quantile(first, end, 0.5);
        return Math.ScaleB(1, (grade * GradeBits) + (GradeBits / 2) - 1023);
    }

    private readonly int Quantile(int first, int end, double share)
    {
        ReadOnlySpan<int> counts = _counts;
        counts = counts[first..end];
        int total = 0, grade = 0;
        foreach (int count in counts)
        {
            total += count;
        }

        for (int rank = (int)((total - 1) * share); (rank -= counts[grade]) >= 0;)
        {
            grade++;
        }

        return first + grade;
    }

    [InlineArray(Grades)]
    private struct Counts
    {
        private int _first;
    }
}
