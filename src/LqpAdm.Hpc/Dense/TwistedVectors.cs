using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Eigenvectors of a tridiagonal matrix whose eigenvalues are all distinct, in O(n) each and one in each lane. A twisted factorisation
/// of T − λ (Fernando; Parlett and Dhillon) gives a vector whose error is about ε ‖T‖ / gap. Newton's method, with the residual in
/// twice the working precision, then brings that to ε, so that the vectors are orthogonal without ever meeting.
/// </summary>
internal unsafe struct TwistedVectors<T> : IJob
    where T : struct, ILanes<T>
{
    /// <summary>The off-diagonal has a zero before its first entry and after its last.</summary>
    public double* Diagonal, OffDiagonal;

    /// <summary>The eigenvalues by slot, and the slot of each vector.</summary>
    public double* Values;
    public int* Slots;

    public int Order;

    /// <summary>‖T‖₂, and the least distance between two eigenvalues.</summary>
    public double Norm, Gap;

    /// <summary>An error in a vector that needs no refinement.</summary>
    public double Tolerance;

    public Strips<T> Target;
    public Scratches Scratches;

    // Each step multiplies the error by about ε ‖T‖ / gap, and this least gap makes that 1e-6. The steps leave one to spare.
    private const double LeastRelativeGap = 1e-10;
    private const int MostSteps = 4;

    private const double EntriesPerPart = 8_000;

    private bool _failed;

    /// <summary>Writes the vectors. False if the eigenvalues are too close, there is no fused multiply-add, or a vector does not converge.</summary>
    [MethodImpl(Compile.Hot)]
    public bool TryForm(ThreadTeam team)
    {
        if (!(Gap > LeastRelativeGap * Norm && Fuses(1 + (2 * MergeTree.Roundoff))))
        {
            return false;
        }

        team.Run(ref this, Math.Min(Target.StripCount, team.PartsFor((double)Order * Target.Count, EntriesPerPart)));
        return !_failed;
    }

    [MethodImpl(Compile.Hot)]
    public void Execute(int part, int parts)
    {
        nint length = (nint)Order * T.Count;
        double* scratch = Scratches[part];
        var work = new Work { Upper = scratch, Lower = scratch + length, Above = scratch + (2 * length), Below = scratch + (3 * length) };
        for (int strip = part; strip < Target.StripCount; strip += parts)
        {
            for (int lane = 0; lane < Target.Lanes(strip); lane += T.Count)
            {
                // Lanes past the last vector repeat it.
                for (int i = 0; i < T.Count; i++)
                {
                    scratch[i] = Values[Slots[Math.Min((strip * Strips<T>.Height) + lane + i, Target.Count - 1)]];
                }

                work.Vector = Target.Strip(strip) + lane;
                if (!Solve(Load<T>(scratch), in work))
                {
                    _failed = true;
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private static bool Fuses(double nearOne)
    {
        T x = T.Broadcast(nearOne);
        return T.MultiplyAdd(x, x, -(x * x)).Sum() != 0;
    }

    [MethodImpl(Compile.Inline)]
    private static bool AllUnder(T values, T bounds) => T.Select(T.GreaterThan(bounds, values), T.Zero, T.Broadcast(1)).Sum() == 0;

    [MethodImpl(Compile.Inline)]
    private static T Flush(T x) => ScaledCopy.Flush<T, double>(x);

    // Adds x y to a sum, and the rounding errors of the product and of the addition to a second sum.
    [MethodImpl(Compile.Inline)]
    private static void AddExactly(T x, T y, ref T sum, ref T errors)
    {
        T product = x * y, total = sum + product, taken = total - sum;
        errors += T.MultiplyAdd(x, y, -product) + ((sum - (total - taken)) + (product - taken));
        sum = total;
    }

    [MethodImpl(Compile.Hot)]
    private readonly bool Solve(in T value, in Work work)
    {
        Factor(value, work);
        T residual = Twist(value, work);
        T squares = Substitute(work, first: true, out _);
        bool converged = AllUnder(residual, T.Broadcast(Tolerance * Gap) * T.Sqrt(squares));
        for (int step = 0; step < MostSteps && !converged; step++)
        {
            T shift = FormResidual(value, work) / squares;
            Eliminate(shift, work);
            squares = Substitute(work, first: false, out T change);

            // A change of gap / ‖T‖ leaves an error of ε. The Rayleigh quotient tells that it is this eigenvalue's vector.
            converged = AllUnder(T.Sqrt(change / squares), T.Broadcast(Gap / Norm)) && AllUnder(T.Abs(shift), T.Broadcast(Gap / 4));
        }

        T scale = T.Broadcast(1) / T.Sqrt(squares);
        for (nint i = 0, stride = Target.ComponentStride; i < Order; i++)
        {
            Store(work.Vector + (i * stride), Load<T>(work.Vector + (i * stride)) * scale);
        }

        return converged && AllUnder(squares, T.Broadcast(double.MaxValue));
    }

    // The reciprocal pivots of T − λ, eliminating from the top and from the bottom. A pivot lost in rounding is raised to that level.
    [MethodImpl(Compile.Hot)]
    private readonly void Factor(in T value, in Work work)
    {
        double* a = Diagonal, b = OffDiagonal, upper = work.Upper, lower = work.Lower;
        T lambda = value, least = T.Broadcast(MergeTree.Roundoff * Norm), one = T.Broadcast(1), down = T.Zero, up = T.Zero;
        for (nint i = 0, j = Order - 1; j >= 0; i++, j--)
        {
            down = T.MultiplyAdd(T.Broadcast(-b[i - 1] * b[i - 1]), down, T.Broadcast(a[i]) - lambda);
            up = T.MultiplyAdd(T.Broadcast(-b[j] * b[j]), up, T.Broadcast(a[j]) - lambda);
            Store(upper + (i * T.Count), down = one / T.Select(T.GreaterThan(T.Abs(down), least), down, least));
            Store(lower + (j * T.Count), up = one / T.Select(T.GreaterThan(T.Abs(up), least), up, least));
        }
    }

    // Joins the two eliminations in the row whose pivot γ is least, where the eigenvector is large. Each keeps its pivots on its own
    // side of that row, and the vector starts as 1 in it. Returns |γ|, which is the residual of the vector that follows from that.
    [MethodImpl(Compile.Hot)]
    private readonly T Twist(in T value, in Work work)
    {
        double* a = Diagonal, b = OffDiagonal, upper = work.Upper, lower = work.Lower;
        T lambda = value, least = T.Broadcast(double.MaxValue), twist = T.Zero, row = T.Zero, one = T.Broadcast(1), before = T.Zero;
        for (nint i = 0, n = Order; i < n; i++, row += one)
        {
            T after = i + 1 < n ? Load<T>(lower + ((i + 1) * T.Count)) : T.Zero;
            T gamma = T.Abs(T.MultiplyAdd(T.Broadcast(-b[i] * b[i]), after, T.MultiplyAdd(T.Broadcast(-b[i - 1] * b[i - 1]), before, T.Broadcast(a[i]) - lambda)));
            twist = T.Select(T.GreaterThan(least, gamma), row, twist);
            least = T.Min(least, gamma);
            before = Load<T>(upper + (i * T.Count));
        }

        row = T.Zero;
        double* above = work.Above, below = work.Below;
        for (nint at = 0, end = (nint)Order * T.Count; at < end; at += T.Count, row += one)
        {
            Store(upper + at, T.Select(T.GreaterThan(twist, row), Load<T>(upper + at), T.Zero));
            Store(lower + at, T.Select(T.GreaterThan(row, twist), Load<T>(lower + at), T.Zero));
            T start = T.Select(T.GreaterThan(one, T.Abs(row - twist)), one, T.Zero);
            Store(above + at, start);
            Store(below + at, start);
        }

        return least;
    }

    // Substitutes outwards from the twist, and makes the result the vector or adds it. Returns the vector's squared norm.
    [MethodImpl(Compile.Hot)]
    private readonly T Substitute(in Work work, bool first, out T change)
    {
        double* b = OffDiagonal, upper = work.Upper, lower = work.Lower, above = work.Above, below = work.Below, x = work.Vector;
        T up = T.Zero, down = T.Zero, squares = T.Zero, changes = T.Zero;
        for (nint i = 0, j = Order - 1; j >= 0; i++, j--)
        {
            Store(above + (j * T.Count), up = Flush(T.MultiplyAdd(Load<T>(upper + (j * T.Count)) * T.Broadcast(-b[j]), up, Load<T>(above + (j * T.Count)))));
            Store(below + (i * T.Count), down = Flush(T.MultiplyAdd(Load<T>(lower + (i * T.Count)) * T.Broadcast(-b[i - 1]), down, Load<T>(below + (i * T.Count)))));
        }

        for (nint at = 0, end = (nint)Order * T.Count, stride = Target.ComponentStride; at < end; at += T.Count, x += stride)
        {
            // At first both halves hold the 1 of the twist. Elsewhere one of them is zero.
            T p = Load<T>(above + at), q = Load<T>(below + at), sum = p + q;
            T entry = first ? sum - (p * q) : Load<T>(x) + sum;
            Store(x, entry);
            squares = T.MultiplyAdd(entry, entry, squares);
            changes = T.MultiplyAdd(sum, sum, changes);
        }

        change = changes;
        return squares;
    }

    // Writes r = (T − λ) x to Above, correct to its own last digits. Returns x · r.
    [MethodImpl(Compile.Hot)]
    private readonly T FormResidual(in T value, in Work work)
    {
        double* a = Diagonal, b = OffDiagonal, x = work.Vector, r = work.Above;
        T minusLambda = -value, before = T.Zero, here = Load<T>(x), dot = T.Zero;
        for (nint i = 0, n = Order, stride = Target.ComponentStride; i < n; i++)
        {
            T after = i + 1 < n ? Load<T>(x + ((i + 1) * stride)) : T.Zero;
            T sum = minusLambda * here, errors = T.MultiplyAdd(minusLambda, here, -sum);
            AddExactly(T.Broadcast(a[i]), here, ref sum, ref errors);
            AddExactly(T.Broadcast(b[i - 1]), before, ref sum, ref errors);
            sum = T.MultiplyAdd(T.Broadcast(b[i]), after, sum) + errors;
            Store(r + (i * T.Count), sum);
            dot = T.MultiplyAdd(here, sum, dot);
            before = here;
            here = after;
        }

        return dot;
    }

    // Eliminates inwards to the twist, for the right side shift · x − r.
    [MethodImpl(Compile.Hot)]
    private readonly void Eliminate(in T shift, in Work work)
    {
        double* b = OffDiagonal, upper = work.Upper, lower = work.Lower, above = work.Above, below = work.Below, x = work.Vector;
        T factor = shift, down = T.Zero, up = T.Zero;
        for (nint at = 0, end = (nint)Order * T.Count, stride = Target.ComponentStride; at < end; at += T.Count, x += stride)
        {
            T right = T.MultiplyAdd(factor, Load<T>(x), -Load<T>(above + at));
            Store(above + at, right * Load<T>(upper + at));
            Store(below + at, right * Load<T>(lower + at));
        }

        for (nint i = 0, j = Order - 1; j >= 0; i++, j--)
        {
            Store(above + (i * T.Count), down = Flush(T.MultiplyAdd(Load<T>(upper + (i * T.Count)) * T.Broadcast(-b[i - 1]), down, Load<T>(above + (i * T.Count)))));
            Store(below + (j * T.Count), up = Flush(T.MultiplyAdd(Load<T>(lower + (j * T.Count)) * T.Broadcast(-b[j]), up, Load<T>(below + (j * T.Count)))));
        }
    }

    // One register for each row: the reciprocal pivots, and the solution, above and below the twist. The vector lies in its strip.
    private struct Work
    {
        public double* Upper, Lower, Above, Below, Vector;
    }
}
