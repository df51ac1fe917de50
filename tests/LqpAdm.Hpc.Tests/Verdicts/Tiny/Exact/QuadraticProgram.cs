using System.Numerics;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny.Exact;

/// <summary>Minimise ½xᵀHx + cᵀx over a polyhedron, exactly. H is symmetric and PSD, or null for a linear program.</summary>
internal sealed record QuadraticProgram(BigInteger[] Cost, Inequality[] Rows)
{
    public BigInteger[][]? Hessian { get; init; }

    /// <summary>So many leading variables are nonnegative, and the rest are free.</summary>
    public int Nonnegatives { get; init; }

    public int Size => Cost.Length;

    public bool IsFeasible() => (this with { Cost = new BigInteger[Size], Hessian = null }).Minimiser() is not null;

    /// <summary>By Frank and Wolfe's theorem, a feasible program with no minimiser is unbounded.</summary>
    public Truth Decide()
    {
        if (Minimiser() is { } x)
        {
            return new Truth(SolveStatus.Solved, Objective(x));
        }

        return new Truth(IsFeasible() ? SolveStatus.Unbounded : SolveStatus.Infeasible);
    }

    public Rational Objective(Rational[] x)
    {
        Rational curvature = (Hessian ?? []).Select((row, i) => x[i] * Rational.Dot(row, x)).Aggregate(Rational.Zero, (a, b) => a + b);
        return Rational.Dot(Cost, x) + (new Rational(1, 2) * curvature);
    }

    /// <summary>Solves the KKT conditions as a complementarity problem, in which a free variable is a difference of two parts.</summary>
    public Rational[]? Minimiser()
    {
        int parts = (2 * Size) - Nonnegatives;
        int order = parts + Rows.Length;
        BigInteger[][] kkt = [.. Enumerable.Range(0, order).Select(_ => new BigInteger[order + 1])];
        for (int p = 0; p < parts; p++)
        {
            kkt[p][order] = Sign(p) * Cost[Variable(p)];
            for (int k = 0; Hessian is not null && k < parts; k++)
            {
                kkt[p][k] = Sign(p) * Sign(k) * Hessian[Variable(p)][Variable(k)];
            }

            for (int i = 0; i < Rows.Length; i++)
            {
                kkt[parts + i][p] = Sign(p) * Rows[i].Form[Variable(p)];
                kkt[p][parts + i] = -kkt[parts + i][p];
            }
        }

        for (int i = 0; i < Rows.Length; i++)
        {
            kkt[parts + i][order] = -Rows[i].Side;
        }

        if (CrissCross.Solve(kkt) is not { } z)
        {
            return null;
        }

        return [.. Enumerable.Range(0, Size).Select(j => j < Nonnegatives ? z[j] : z[j] - z[Size + j - Nonnegatives])];
    }

    // The positive parts come first, and then the negative parts of the free variables.
    private int Variable(int part) => part < Size ? part : part - Size + Nonnegatives;

    private int Sign(int part) => part < Size ? 1 : -1;
}
