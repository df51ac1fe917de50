using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The dual of the scaled problem, as a smooth convex function to minimise. The objective ½ Σ h (Z − G)² is split in two:
/// a uniform weight a goes with the cone, and the rest, h − a, with the boxes. With Λ the multiplier that joins the two copies,
/// <code>
///   φ(Λ) = ½‖Z‖² − ⟨Λ, Y⟩ − ½ Σ (Y − G)² / c,    Z = Π(G + Λ),    Y = clip(G − cΛ),    c = a / (h − a),    ∇φ = Z − Y.
/// </code>
/// With equal weights and only equalities, a = h, and Λ is zero off the fixed entries: the dual of Qi and Sun (2006).
/// Weights under a level ρ, zero included, are raised to it by a proximal term, which moves G from the target towards the last iterate.
/// </summary>
internal sealed class DualFunction(Workspace workspace, ScaledProblem problem, ConeProjection projection, Iterate iterate)
{
    // A level and a weight that differ by less than this share differ by rounding.
    private const double EqualLevels = 1e-12;

    // The largest change in an entry of G that an old spectrum is trusted to predict to first order.
    private const double LargestChange = 0.01;

    private readonly Slab _centre = workspace.Reserve(Packed.Length(problem.Order));
    private readonly Slab _point = workspace.Reserve(problem.Described), _gradient = workspace.Reserve(problem.Described), _curvature = workspace.Reserve(problem.Described);
    private double _coneWeight;
    private int _count;
    private bool _assembled;

    /// <summary>Λ: packed, or only its diagonal when nothing else is constrained.</summary>
    public Span<double> Point => _point.Span[.._count];

    public Span<double> Gradient => _gradient.Span[.._count];

    /// <summary>The boxes' part of the Hessian: c inside a box, zero on its edge, and infinity where Λ stays zero.</summary>
    public Span<double> Curvature => _curvature.Span[.._count];

    public double Value { get; private set; }

    /// <summary>How far rounding may have moved <see cref="Value"/>.</summary>
    public double ValueNoise { get; private set; }

    /// <summary>Zero, or after a short step, a bound on the error in Z and S.</summary>
    public double Neglected { get; private set; }

    /// <summary>Whether the value and the gradient are only approximate; see <see cref="ConeProjection.IsRough"/>.</summary>
    public bool IsRough => projection.IsRough;

    /// <summary>ρ.</summary>
    public double Level { get; private set; }

    /// <summary>Whether a proximal term is in play, so that the minimum of φ is only a step towards the answer.</summary>
    public bool IsProximal => problem.HasZeroWeights || Level > problem.LeastWeight * (1 + EqualLevels);

    /// <summary>A bound on the norm of the multiplier S = a (Z − G − Λ).</summary>
    public double MultiplierSize => _coneWeight * projection.Radius;

    public bool IsDiagonal => _count == problem.Order;

    private ReadOnlySpan<double> Centre => IsProximal ? _centre.Span : problem.Target;

    /// <summary>Centres the function on the iterate, and starts Λ where G + Λ = Z − S / a, which projects onto the same Z.</summary>
    public void Restart(double level)
    {
        int n = problem.Order;
        ReadOnlySpan<double> z = iterate.Matrix, s = iterate.Multiplier, target = problem.Target, weights = problem.Weights;
        Level = level;
        _coneWeight = problem.IsProjection ? level : level / 2;
        _count = problem.IsProjection && !problem.HasFixedEntries ? n : z.Length;
        if (IsProximal)
        {
            Span<double> centre = _centre.Span;
            for (int k = 0; k < z.Length; k++)
            {
                double share = (k < weights.Length ? weights[k] : 1) / level;
                centre[k] = share >= 1 ? target[k] : z[k] + (share * (target[k] - z[k]));
            }
        }

        Span<double> point = Point;
        ReadOnlySpan<double> g = Centre, lower = problem.Lower, upper = problem.Upper;
        bool fixedOnly = problem.IsProjection;
        for (int k = 0; k < point.Length; k++)
        {
            point[k] = fixedOnly && lower[k] != upper[k] ? 0 : z[k] - (s[k] / _coneWeight) - g[k];
        }
    }

    /// <summary>
    /// Restarts and evaluates with no eigendecomposition, from the whole spectrum that the iterate was assembled from. That is exact unless
    /// <see cref="ScaledProblem.IsProjection"/> holds Λ at zero off the fixed entries. Then the gradient is right to first order in the change of G, the
    /// iterate is spoiled, and the result is false if the change is too large to trust that.
    /// </summary>
    public bool RestartFromSpectrum(double level, Span<double> scratch)
    {
        double before = _coneWeight;
        Restart(level);
        projection.ScaleNegativeSide(before / _coneWeight);
        if (problem.IsProjection)
        {
            // H = (G + Λ) − (Z − S / a).
            Span<double> z = iterate.Matrix, change = iterate.Multiplier;
            TensorPrimitives.MultiplyAdd(change, 1 / _coneWeight, Centre, change);
            TensorPrimitives.Subtract(change, z, change);
            TensorPrimitives.Add(change[.._count], Point, change[.._count]);
            if (!(Vectors.MaxAbs(change) <= LargestChange))
            {
                return false;
            }

            if (IsDiagonal)
            {
                Packed.ToFull(problem.Order, change, scratch);
                ProjectionJacobian.ApplyForDiagonal(projection, scratch, Gradient);
                TensorPrimitives.Add(projection.PositiveDiagonal, Gradient, projection.PositiveDiagonal);
            }
            else
            {
                ProjectionJacobian.Apply(projection, change, Gradient);
                TensorPrimitives.Add(z, Gradient, z);
            }
        }

        return Differentiate();
    }

    /// <summary>Computes the value and the gradient at <see cref="Point"/>, by one eigendecomposition. False if that fails.</summary>
    public bool Evaluate()
    {
        (Neglected, _assembled) = (0, false);
        if (!projection.Compute(Centre, Point, problem.IsDiagonalKept ? TensorPrimitives.Sum(problem.Lower[..problem.Order]) : null))
        {
            return false;
        }

        if (!IsDiagonal)
        {
            projection.CompleteVectors();
            Assemble();
        }

        return Differentiate();
    }

    /// <summary>
    /// Takes a step with no eigendecomposition, if the bound on what first order leaves out of Z and S is within <paramref name="allowed"/>.
    /// The gradient is then as good as that, but not the value.
    /// </summary>
    public bool TryShortStep(ReadOnlySpan<double> step, double allowed)
    {
        double length = IsDiagonal && !IsProximal && projection.HasAllVectors && !projection.IsRough ? Vectors.MaxAbs(step) : double.NaN;
        double neglected = length * length / TensorPrimitives.Min(projection.Magnitudes);
        if (!(neglected > 0 && neglected <= allowed))
        {
            return false;
        }

        TensorPrimitives.Add(Point, step, Point);
        projection.Perturb(step);
        (Neglected, _assembled) = (neglected, false);
        return Differentiate();
    }

    /// <summary>Writes Z and S = a (Z − G − Λ) to the iterate.</summary>
    public void Assemble()
    {
        if (!_assembled)
        {
            Span<double> s = iterate.Multiplier;
            projection.Assemble(Centre, Point, iterate.Matrix);
            TensorPrimitives.Subtract(iterate.Matrix, Centre, s);
            TensorPrimitives.Subtract(s[.._count], Point, s[.._count]);
            TensorPrimitives.Multiply(s, _coneWeight, s);
            _assembled = true;
        }
    }

    /// <summary>The norm of the proximal term's gradient over ρ: about how far centring on the assembled iterate would move G.</summary>
    public double Drift()
    {
        ReadOnlySpan<double> z = iterate.Matrix, g = Centre, target = problem.Target, weights = problem.Weights, lower = problem.Lower, upper = problem.Upper;
        double sum = 0;
        for (int k = 0; k < z.Length; k++)
        {
            double share = (k < weights.Length ? lower[k] == upper[k] ? Level : weights[k] : 1) / Level;
            double move = share >= 1 ? 0 : z[k] + (share * (target[k] - z[k])) - g[k];
            sum += move * move;
        }

        return Math.Sqrt(2 * sum);
    }

    private bool Differentiate()
    {
        int n = problem.Order;
        Sums<double> diagonal = Differentiate(IsDiagonal ? projection.PositiveDiagonal : iterate.Matrix, ..n), rest = Differentiate(iterate.Matrix, n.._count);
        Value = (0.5 * projection.SquaredNorm) - diagonal.A - (2 * rest.A);
        ValueNoise = Math.Max(problem.Rounding, projection.Rounding) * (diagonal.B + rest.B + (projection.Radius * Math.Sqrt(projection.SquaredNorm)));
        return double.IsFinite(Value);
    }

    private Sums<double> Differentiate(ReadOnlySpan<double> z, Range range) => Pass.Run(Point[range].Length, new BoxPass
    {
        Projection = z[range],
        Centre = Centre[range],
        Point = Point[range],
        Weights = problem.Weights[range],
        Lower = problem.Lower[range],
        Upper = problem.Upper[range],
        Gradient = Gradient[range],
        Curvature = Curvature[range],
        Level = Level,
        ConeWeight = _coneWeight,
        FixedOnly = problem.IsProjection,
    });

    // Finds Y, and sums the boxes' terms of φ (A) and their magnitudes (B).
    private ref struct BoxPass : IPass
    {
        public ReadOnlySpan<double> Projection, Centre, Point, Weights, Lower, Upper;
        public Span<double> Gradient, Curvature;
        public double Level, ConeWeight;
        public bool FixedOnly;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T z = Projection.Get<T>(i), point = Point.Get<T>(i), lower = Lower.Get<T>(i), upper = Upper.Get<T>(i);
            T movable = T.GreaterThan(upper, lower), y, term;
            if (FixedOnly)
            {
                y = T.Select(movable, z, lower);
                term = point * y;
                Curvature.Set(i, T.Select(movable, T.Broadcast(double.PositiveInfinity), T.Zero));
            }
            else
            {
                T a = T.Broadcast(ConeWeight), c = a / (T.Max(Weights.Get<T>(i), T.Broadcast(Level)) - a), g = Centre.Get<T>(i), free = g - (c * point);
                y = T.Min(T.Max(free, lower), upper);
                T clipped = T.GreaterThan(T.Abs(y - free), T.Zero), square = T.Select(clipped, (y - g) * (y - g) / c, c * point * point);
                term = (point * y) + T.Select(movable, T.Broadcast(0.5) * square, T.Zero);
                Curvature.Set(i, T.Select(clipped, T.Zero, T.Select(movable, c, T.Zero)));
            }

            Gradient.Set(i, z - y);
            sums.A += term;
            sums.B += T.Abs(term);
        }
    }
}
