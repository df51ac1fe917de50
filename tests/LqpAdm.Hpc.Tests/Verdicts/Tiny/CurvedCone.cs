namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>A second-order cone, or a PSD cone of order 2, on consecutive variables. Its tests are closed forms.</summary>
internal sealed record CurvedCone(int Start, int Size, bool IsPsd)
{
    public static CurvedCone SecondOrder(int start, int size) => new(start, size, IsPsd: false);

    public static CurvedCone Psd(int start) => new(start, 4, IsPsd: true);

    public bool Covers(int variable) => variable >= Start && variable < Start + Size;

    /// <summary>How far the cone's part of a point is outside the cone.</summary>
    public double Violation(double[] point) =>
        Math.Max(DualViolation(point), IsPsd ? Math.Abs(point[Start + 1] - point[Start + 2]) : 0);

    /// <summary>The same for the dual cone, which differs only in allowing a matrix any skew part.</summary>
    public double DualViolation(double[] force)
    {
        double[] v = force[Start..(Start + Size)];
        double leastEigenvalue = IsPsd
            ? (v[0] + v[3] - double.Hypot(v[0] - v[3], v[1] + v[2])) / 2
            : v[0] - v.Skip(1).Aggregate(0.0, double.Hypot);
        return Math.Max(0, -leastEigenvalue);
    }
}
