using System.Numerics.Tensors;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Conic;

/// <summary>A random linear conic program without a solution, made from a planted one by a change of rank one in A.</summary>
internal sealed class Hopeless
{
    /// <summary>The certificate lies inside the cone, which must be its own dual, or on its boundary.</summary>
    public Hopeless(int seed, ConeKind cone, int size, int rows, SolveStatus verdict, bool onBoundary)
    {
        var planted = new Planted(seed, cone, ConeKind.Orthant, Shape.Flat, size, rows);
        double[] point = [.. planted.X.Point, .. planted.Y.Point], inside = [.. point.Zip([.. planted.X.Normal, .. planted.Y.Normal], (u, normal) => u + normal)];
        (double[] ray, double[] eta, int n) = (onBoundary ? point : inside, planted.Lambda, point.Length);
        (Cone, Q, B) = (Cone.Product(planted.X.Cone, planted.Y.Cone), [.. planted.X.Q, .. planted.Y.Q], planted.B);
        A = [.. planted.X.Map.Chunk(planted.X.Size).Zip(planted.Y.Map.Chunk(planted.Y.Size)).SelectMany(row => row.First.Concat(row.Second))];
        if (verdict == SolveStatus.Infeasible)
        {
            // Aᵀη = −ray and bᵀη = 1. The cost is inside the cone, so that the problem is not unbounded too.
            Subtract(eta, [.. Planted.Times(A, eta, n, transposed: true).Zip(ray, (a, b) => a + b)], TensorPrimitives.SumOfSquares<double>(eta));
            (B, Q) = (WithProduct(B, eta, 1), inside);
        }
        else
        {
            Subtract(Planted.Times(A, ray, rows), ray, TensorPrimitives.SumOfSquares<double>(ray));
            (B, Q) = (Planted.Times(A, inside, rows), WithProduct(Q, ray, -1));
        }
    }

    public Cone Cone { get; }

    public double[] A { get; }

    public double[] B { get; }

    public double[] Q { get; }

    public Problem Problem => new(new Block(Cone, MonotoneOperator.Affine(null, Q), LinearMap.Dense(B.Length, Q.Length, A)), null, B);

    private static double[] WithProduct(double[] v, double[] along, double product)
    {
        double change = (product - TensorPrimitives.Dot<double>(v, along)) / TensorPrimitives.SumOfSquares<double>(along);
        return [.. v.Zip(along, (a, b) => a + (change * b))];
    }

    private void Subtract(double[] column, double[] row, double divisor)
    {
        for (int k = 0; k < A.Length; k++)
        {
            // An entry that should cancel is made zero: its rounding could give the problem a solution far away.
            double entry = A[k] - (column[k / row.Length] * row[k % row.Length] / divisor);
            A[k] = Math.Abs(entry) > 1e-14 * Math.Abs(A[k]) ? entry : 0;
        }
    }
}
