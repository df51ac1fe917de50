using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The roots of f(λ) = 1/ρ + Σ z(i)² / (d(i) − λ), one after each pole d(i), and the z for which the computed roots are
/// exact (Gu and Eisenstat), which is what makes the eigenvectors z / (d − λ) orthogonal. Each lane of a vector works
/// on a root of its own, so there are no sums across lanes and no tails.
/// </summary>
internal unsafe struct SecularEquation<T> : IJob
    where T : struct, ILanes<T>
{
    /// <summary>The first and last components of the node's new eigenvectors.</summary>
    public readonly double* First, Last;

    // Interpolation takes three or four steps. Bisection takes over if it stalls, and needs under a hundred.
    private const int InterpolationSteps = 24, MostSteps = 160;

    private readonly MergeNode* _node;
    private readonly double* _weights, _top, _bottom;
    private readonly double _rho;
    private double _weightSum;
    private Stage _stage;
    private bool _failed;

    [MethodImpl(Compile.Inline)]
    public SecularEquation(MergeNode* node, double rho, double* scratch)
    {
        nint room = node->Room + Line;
        _node = node;
        _rho = rho;
        _weights = scratch;
        _top = scratch + room;
        _bottom = scratch + (2 * room);
        First = scratch + (3 * room);
        Last = scratch + (4 * room);
    }

    private enum Stage
    {
        Roots,
        Updates,
        Ends,
    }

    /// <summary>Gives a pole, its z, and its entries in the top and bottom rows of the children's eigenvectors.</summary>
    [MethodImpl(Compile.Inline)]
    public void SetPole(int i, double pole, double z, double top, double bottom)
    {
        (_node->Poles[i], _node->Updates[i], _top[i], _bottom[i]) = (pole, z, top, bottom);
        _weightSum += _weights[i] = z * z;
    }

    [MethodImpl(Compile.Hot)]
    public bool Solve(ThreadTeam? team, int parts, bool needsEnds)
    {
        // The last root is within ρ‖z‖² of the last pole. A weightless pole beyond that makes it a root like the others.
        // More of them fill the last vector.
        int count = _node->Roots;
        double* poles = _node->Poles;
        double spacing = (2.5 * _rho * _weightSum) + (16 * MergeTree.Roundoff);
        for (int i = count; i <= WholeLines(count); i++)
        {
            (poles[i], _weights[i]) = (poles[i - 1] + spacing, 0);
        }

        for (_stage = Stage.Roots; _stage <= (needsEnds ? Stage.Ends : Stage.Updates); _stage++)
        {
            if (team is null)
            {
                Execute(0, 1);
            }
            else
            {
                team.Run(ref this, parts);
            }
        }

        return !_failed;
    }

    [MethodImpl(Compile.Hot)]
    public void Execute(int part, int parts)
    {
        int count = _node->Roots, lines = WholeLines(count) / Line;
        int begin = parts == 1 ? 0 : lines * part / parts * Line, end = parts == 1 ? count : Math.Min(count, lines * (part + 1) / parts * Line);
        for (int j = begin; j < end; j += T.Count)
        {
            if (_stage == Stage.Updates)
            {
                FitUpdates(j);
            }
            else if (_stage == Stage.Ends)
            {
                FindEnds(j);
            }
            else if (!FindRoots(j))
            {
                _failed = true;
            }
        }
    }

    // The root of c x² − a x + b that lies between the two poles, by whichever formula does not cancel.
    [MethodImpl(Compile.Inline)]
    private static T InnerRoot(T a, T b, T c)
    {
        T root = T.Sqrt(T.Abs(T.MultiplyAdd(a, a, T.Broadcast(-4) * b * c))), positive = T.GreaterThan(a, T.Zero);
        return T.Select(positive, b + b, a - root) / T.Select(positive, a + root, c + c);
    }

    [MethodImpl(Compile.Hot)]
    private readonly bool FindRoots(nint j)
    {
        T one = T.Broadcast(1), zero = T.Zero;
        T left = Load<T>(_node->Poles + j), right = Load<T>(_node->Poles + j + 1), gap = right - left, half = gap * T.Broadcast(0.5);

        // The sign at the midpoint tells which pole is nearer. The first guess holds all the other terms constant.
        Evaluate(left, half, out Sums middle);
        T nearLeft = T.GreaterThan(middle.Value, zero), leftWeight = Load<T>(_weights + j), rightWeight = Load<T>(_weights + j + 1);
        T origin = T.Select(nearLeft, left, right), side = T.Select(nearLeft, one, -one), other = side * gap;
        T rest = middle.Value + ((leftWeight - rightWeight) / half);
        T guess = InnerRoot(T.MultiplyAdd(rest, other, leftWeight + rightWeight), T.Select(nearLeft, leftWeight, rightWeight) * other, rest);

        // The bracket is on the distance from the origin. Lanes past the last root are never active.
        T low = zero, high = gap * T.Broadcast(0.51);
        T active = T.Select(T.GreaterThan(T.Broadcast(_node->Roots - j), PartialLanes.Indices<T>()), one, zero);
        T offset = side * T.Select(T.GreaterThan(side * guess * active, zero), T.Min(side * guess, half), half);
        for (int step = 0; step < MostSteps; step++)
        {
            Evaluate(origin, offset, out Sums sums);
            T f = sums.Value, distance = side * offset, beyond = T.GreaterThan(side * f, zero);
            high = T.Select(beyond, distance, high);
            low = T.Select(beyond, low, distance);

            // Gragg's step: the root of c + s / (d(j) − λ) + S / (d(j+1) − λ), fitted to f and two derivatives.
            T far = other - offset, sum = far - offset, product = -(far * offset);
            T c = T.MultiplyAdd(product, sums.HalfCurvature, f - (sum * sums.Slope));
            T change = InnerRoot((sum * f) - (product * sums.Slope), product * f, c), next = distance + (side * change);

            // Convergence is cubic, so a step of a millionth leaves only rounding error, and is taken unchecked.
            T small = T.GreaterThan(distance * T.Broadcast(1e-6), T.Abs(change));
            T noise = T.Broadcast(4 * MergeTree.Roundoff) * T.MultiplyAdd(distance, sums.Slope, sums.Magnitude);
            T moving = T.Select(T.GreaterThan(T.Abs(f), noise), active, zero);
            moving = T.Select(T.GreaterThan(high - low, T.Broadcast(8 * MergeTree.Roundoff) * high), moving, zero);
            T trusted = step < InterpolationSteps ? T.GreaterThan((next - low) * (high - next), zero) : zero;
            T fallback = T.Select(T.GreaterThan(moving, zero), T.Max(T.Sqrt(low * high), high * T.Broadcast(1e-3)), distance);
            next = T.Select(small, next, T.Select(trusted, T.Select(T.GreaterThan(moving, zero), next, distance), fallback));
            offset = T.Select(T.GreaterThan(active, zero), side * next, offset);
            active = T.Select(small, zero, moving);
            if (active.Sum() == 0)
            {
                Store(_node->Origins + j, origin);
                Store(_node->Offsets + j, offset);
                return true;
            }
        }

        return false;
    }

    // Two poles share each division: 1/a = b · 1/(a b). An odd count ends on the weightless pole.
    [MethodImpl(Compile.Hot)]
    private readonly void Evaluate(in T originLanes, in T offsetLanes, out Sums sums)
    {
        double* poles = _node->Poles, weights = _weights;
        T origin = originLanes, offset = offsetLanes, one = T.Broadcast(1), value = T.Zero, magnitude = T.Zero, slope = T.Zero, curvature = T.Zero;
        for (nint i = 0, count = _node->Roots; i < count; i += 2)
        {
            T a = T.Broadcast(poles[i]) - origin - offset, b = T.Broadcast(poles[i + 1]) - origin - offset;
            T both = one / (a * b), overA = b * both, overB = a * both;
            T termA = T.Broadcast(weights[i]) * overA, termB = T.Broadcast(weights[i + 1]) * overB;
            T slopeA = termA * overA, slopeB = termB * overB;
            value += termA + termB;
            magnitude += T.Abs(termA) + T.Abs(termB);
            slope += slopeA + slopeB;
            curvature += T.MultiplyAdd(slopeA, overA, slopeB * overB);
        }

        T constant = T.Broadcast(1 / _rho);
        sums.Value = value + constant;
        sums.Magnitude = magnitude + constant;
        sums.Slope = slope;
        sums.HalfCurvature = curvature;
    }

    // Löwner's formula, up to a common factor: z(i)² = Π (λ(j) − d(i)) / Π (d(j) − d(i)), leaving out the zero factor.
    [MethodImpl(Compile.Hot)]
    private readonly void FitUpdates(nint i)
    {
        double* poles = _node->Poles, origins = _node->Origins, offsets = _node->Offsets;
        T pole = Load<T>(poles + i), one = T.Broadcast(1), product = one;
        for (nint j = 0, count = _node->Roots; j < count;)
        {
            T above = one, below = one;
            for (nint end = Math.Min(j + 4, count); j < end; j++)
            {
                T gap = T.Broadcast(poles[j]) - pole;
                above *= T.Broadcast(origins[j]) - pole + T.Broadcast(offsets[j]);
                below *= T.Select(T.GreaterThan(T.Abs(gap), T.Zero), gap, one);
            }

            product *= above / below;
        }

        T length = T.Sqrt(T.Abs(product));
        Store(_node->Updates + i, T.Select(T.GreaterThan(Load<T>(_node->Updates + i), T.Zero), length, -length));
    }

    [MethodImpl(Compile.Hot)]
    private readonly void FindEnds(nint j)
    {
        double* poles = _node->Poles, z = _node->Updates, top = _top, bottom = _bottom;
        T origin = Load<T>(_node->Origins + j), offset = Load<T>(_node->Offsets + j), squares = T.Zero, first = T.Zero, last = T.Zero;
        for (nint i = 0, count = _node->Roots; i < count; i++)
        {
            T entry = T.Broadcast(z[i]) / (T.Broadcast(poles[i]) - origin - offset);
            squares = T.MultiplyAdd(entry, entry, squares);
            first = T.MultiplyAdd(entry, T.Broadcast(top[i]), first);
            last = T.MultiplyAdd(entry, T.Broadcast(bottom[i]), last);
        }

        T scale = T.Broadcast(1) / T.Sqrt(squares);
        Store(First + j, first * scale);
        Store(Last + j, last * scale);
    }

    // f, the sum of its terms' magnitudes, f′ and f″ / 2.
    private struct Sums
    {
        public T Value, Magnitude, Slope, HalfCurvature;
    }
}
