using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Cones;

/// <summary>
/// A second-order cone under Nesterov–Todd scaling. The scaling R, for which Rs = R⁻¹z = v, is η times a Lorentz boost: it stretches
/// (1, a) by κ and (1, −a) by 1/κ for a unit axis a, and leaves the rest alone. H is R².
/// </summary>
/// <remarks>
/// The first two components are along those two vectors. The others span the rest: in a small cone by a Householder reflection, and in a
/// large one by the unit vectors, under the constraint that they are orthogonal to a. Scaled vectors are kept in that frame, as
/// (head, part along a, rest), where the Jordan algebra is the same. Most cones are tiny, so all loops are scalar.
/// </remarks>
internal sealed class SecondOrderBarrier : ConeBarrier
{
    // A dense basis multiplies the cone's entries of A by its size, and a sparse one by three, with two more unknowns.
    private const int LargestDenseBasis = 5;

    private const double RootHalf = 0.7071067811865476;

    // The stored vectors. The last four are scaled.
    private const int Slack = 0, Dual = 1, Axis = 2, Spare = 3, Scaled = 4, SlackStep = 5, DualStep = 6, Aimed = 7, Vectors = 8;

    private readonly BarrierMemory _memory;
    private readonly int _first, _size, _components, _offset;
    private double _eta, _kappa, _gap;

    // The roots of the determinants. They are updated in the scaled space, for near the boundary the entries of s and z have lost them.
    private double _slackRoot, _dualRoot;

    // The root of v's determinant. Divisions would be most of a tiny cone's time, so the scaling also keeps the reciprocals of that, of
    // κ, of v's head, of head + root, and of the Householder reflection's pivot.
    private double _root, _overRoot, _overKappa, _overHead, _overSum, _overPivot;

    public SecondOrderBarrier(Range range, BarrierMemory memory)
        : base(range)
    {
        _memory = memory;
        _first = range.Start.Value;
        _size = range.End.Value - _first;
        _components = _size > LargestDenseBasis ? _size + 1 : _size;
        _offset = memory.Take((long)Vectors * _components);
    }

    public override int Degree => 1;

    public override bool CanRecentre => true;

    public override int Components => _components;

    public override bool IsDiagonal => true;

    public override int ConstraintLength => IsSparse ? _size - 1 : 0;

    public override ReadOnlySpan<double> Constraint => Entries(Axis)[1..];

    public override double Work => 40 * (_size + 10.0);

    private bool IsSparse => _components > _size;

    public override void Centre(double primal, double dual)
    {
        Entries(Slack).Clear();
        Entries(Dual).Clear();
        Entries(Slack)[0] = _slackRoot = primal;
        Entries(Dual)[0] = _dualRoot = dual;
        _gap = primal * dual;
    }

    public override void Survey(in Guess guess, ref StartSurvey survey)
    {
        ReadOnlySpan<double> u = guess.Point.Slice(_first, _size), costs = guess.ReducedCosts.Slice(_first, _size);
        double scale = guess.Scale[_first], tail = TailNorm(u), dualTail = TailNorm(costs);
        survey.Outside = Math.Max(survey.Outside, (tail - u[0]) / scale);
        survey.DualOutside = Math.Max(survey.DualOutside, (dualTail - costs[0]) * scale);
        survey.Slacks.Add(Dot(u, u) / (scale * scale));
        survey.Duals.Add(Dot(costs, costs) * scale * scale);
    }

    public override void Start(in Guess guess, double margin, double dualMargin, bool keepsPoint)
    {
        Span<double> u = guess.Point.Slice(_first, _size), s = Entries(Slack), z = Entries(Dual);
        double scale = guess.Scale[_first];
        u.CopyTo(s);
        guess.ReducedCosts.Slice(_first, _size).CopyTo(z);
        _slackRoot = Raise(s, keepsPoint ? 0 : margin * scale);
        _dualRoot = Raise(z, dualMargin / scale);
        _gap = Math.Max(Dot(s, z), _slackRoot * _dualRoot);
        s.CopyTo(u);
    }

    // The difference has the eigenvalues head ± ‖tail‖, and s and z share its frame.
    [MethodImpl(Compile.Hot)]
    public override bool StartNear(in Guess guess, double mu)
    {
        Span<double> u = guess.Point.Slice(_first, _size), s = Entries(Slack), z = Entries(Dual);
        double scale = guess.Scale[_first];
        Add(-scale * scale, guess.ReducedCosts.Slice(_first, _size), u);
        double tail = TailNorm(u), overTail = tail > 0 ? 1 / tail : 0;
        (double Slack, double Dual) high = CentralPair((u[0] + tail) / scale, mu), low = CentralPair((u[0] - tail) / scale, mu);
        s[0] = scale * (high.Slack + low.Slack) / 2;
        z[0] = (high.Dual + low.Dual) / (2 * scale);
        double ofSlack = overTail * scale * (high.Slack - low.Slack) / 2, ofDual = overTail * (high.Dual - low.Dual) / (2 * scale);
        for (int i = 1; i < u.Length; i++)
        {
            s[i] = ofSlack * u[i];
            z[i] = ofDual * u[i];
        }

        _slackRoot = scale * Math.Sqrt(high.Slack * low.Slack);
        _dualRoot = Math.Sqrt(high.Dual * low.Dual) / scale;
        _gap = mu;
        s.CopyTo(u);
        return true;
    }

    [MethodImpl(Compile.Hot)]
    public override double SubtractDual(Span<double> reducedCosts)
    {
        Add(-1, Entries(Dual), reducedCosts.Slice(_first, _size));
        return _gap;
    }

    // With s̄ and z̄ of determinant 1 and 2γ² = 1 + s̄ᵀz̄, the boost's first column is (z̄ + reflected s̄)/2γ.
    [MethodImpl(Compile.Hot)]
    public override bool Scale()
    {
        Span<double> s = Entries(Slack), z = Entries(Dual), axis = Entries(Axis), point = Entries(Spare), v = Frame(Scaled);
        double overS = 1 / _slackRoot, overZ = 1 / _dualRoot, size = Math.Sqrt(_slackRoot * _dualRoot);
        double gamma = Math.Sqrt((1 + Math.Max(1, _gap * overS * overZ)) / 2), slackHead = s[0] * overS, dualHead = z[0] * overZ;
        double factor = size / (slackHead + dualHead + (2 * gamma));
        double ofSlack = factor * (gamma + dualHead) * overS, ofDual = factor * (gamma + slackHead) * overZ;
        for (int i = 1; i < axis.Length; i++)
        {
            axis[i] = (z[i] * overZ) - (s[i] * overS);
            point[i] = (ofSlack * s[i]) + (ofDual * z[i]);
        }

        double length = TailNorm(axis), sinh = length / (2 * gamma), inverse = length > 0 ? 1 / length : 0;
        for (int i = 1; i < axis.Length; i++)
        {
            axis[i] *= inverse;
        }

        axis[1] = length > 0 ? axis[1] : 1;
        _overPivot = 1 / (1 + Math.Abs(axis[1]));
        _eta = size * overS;
        _kappa = sinh + Math.Sqrt(1 + (sinh * sinh));
        v[1] = Split(point, v);
        v[0] = Math.Sqrt((size * size) + Tails(v, v));
        _root = size;
        _overRoot = 1 / size;
        _overKappa = 1 / _kappa;
        _overHead = 1 / v[0];
        _overSum = 1 / (v[0] + size);
        return double.IsNormal(_eta * _kappa * v[0]);
    }

    public override void ListBasis(int row, List<int> columns)
    {
        columns.Add(0);
        columns.Add(1);
        for (int c = IsSparse ? row + 1 : 2; row > 0 && c < (IsSparse ? row + 2 : _size); c++)
        {
            columns.Add(c);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Assemble(Span<double> basis, Span<double> diagonal, Span<double> triangle)
    {
        ReadOnlySpan<double> axis = Entries(Axis);
        double level = _eta * _eta, inverse = _overPivot;
        diagonal.Fill(level);
        diagonal[0] = level * _kappa * _kappa;
        diagonal[1] = level * _overKappa * _overKappa;
        basis[0] = basis[1] = RootHalf;
        for (int i = 1, next = 2; i < axis.Length; i++)
        {
            basis[next++] = RootHalf * axis[i];
            basis[next++] = -RootHalf * axis[i];
            if (IsSparse)
            {
                basis[next++] = 1;
                continue;
            }

            for (int c = 2; c < axis.Length; c++)
            {
                basis[next++] = (i == c ? 1 : 0) - (axis[c] * (i == 1 ? Sign(axis) : axis[i] * inverse));
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void ToBasis(ReadOnlySpan<double> v, Span<double> components)
    {
        double along = Split(v, components);
        components[0] = RootHalf * (v[0] + along);
        components[1] = RootHalf * (v[0] - along);
    }

    [MethodImpl(Compile.Hot)]
    public override void FromBasis(Span<double> components, Span<double> v)
    {
        ReadOnlySpan<double> axis = Entries(Axis);
        Span<double> rest = components[2..];
        ReadOnlySpan<double> restOfAxis = axis[^rest.Length..];
        double along = RootHalf * (components[0] - components[1]), overlap = Dot(restOfAxis, rest);
        v[0] = RootHalf * (components[0] + components[1]);
        if (IsSparse)
        {
            Add(-overlap, restOfAxis, rest);
        }
        else
        {
            v[1] = (along * axis[1]) - (Sign(axis) * overlap);
            along -= overlap * _overPivot;
        }

        v = v[^rest.Length..];
        for (int i = 0; i < rest.Length; i++)
        {
            v[i] = rest[i] + (along * restOfAxis[i]);
        }
    }

    // In the scaled space, the aim p has v ∘ (p + shrink · v) = μe − correction · Δs ∘ Δz.
    [MethodImpl(Compile.Hot)]
    public override void Aim(in Target target, Span<double> side)
    {
        Span<double> aim = Frame(Aimed), v = Frame(Scaled);
        double product = target.Mu, overlap = 0;
        if (target.Correction == 0)
        {
            for (int i = 1; i < aim.Length; i++)
            {
                aim[i] = 0;
            }
        }
        else
        {
            Span<double> ds = Frame(SlackStep), dz = Frame(DualStep);
            double slackHead = -target.Correction * ds[0], dualHead = -target.Correction * dz[0], cross = ds[0] * dz[0];
            for (int i = 1; i < aim.Length; i++)
            {
                aim[i] = (slackHead * dz[i]) + (dualHead * ds[i]);
                cross += ds[i] * dz[i];
                overlap += v[i] * aim[i];
            }

            product -= target.Correction * cross;
        }

        DivideByPoint(aim, product, overlap, -target.Shrink);
        ToComponents(_eta, _kappa, _overKappa, aim, side.Slice(FirstComponent, _components));
    }

    // The Jordan product after the steps has the eigenvalues head ± tail, and each is corrected like a bound's product.
    [MethodImpl(Compile.Hot)]
    public override void Recentre(double primal, double dual, double target, Span<double> side)
    {
        Span<double> change = Frame(Spare), v = Frame(Scaled), ds = Frame(SlackStep), dz = Frame(DualStep);
        double slackHead = v[0] + (primal * ds[0]), dualHead = v[0] + (dual * dz[0]), head = slackHead * dualHead;
        for (int i = 1; i < v.Length; i++)
        {
            double s = v[i] + (primal * ds[i]), z = v[i] + (dual * dz[i]);
            head += s * z;
            change[i] = (slackHead * z) + (dualHead * s);
        }

        double tail = TailNorm(change), upper = Recentring(head + tail, target), lower = Recentring(head - tail, target);
        double factor = tail > 0 ? (upper - lower) / (2 * tail) : 0;
        for (int i = 1; i < v.Length; i++)
        {
            change[i] *= factor;
        }

        DivideByPoint(change, (upper + lower) / 2, Tails(v, change), shift: 0);
        Add(1, change, Frame(Aimed));
        ToComponents(_eta, _kappa, _overKappa, Frame(Aimed), side.Slice(FirstComponent, _components));
    }

    public override void Uncentre() => Add(-1, Frame(Spare), Frame(Aimed));

    [MethodImpl(Compile.Hot)]
    public override void Follow(ReadOnlySpan<double> step, ref StepSurvey survey)
    {
        Span<double> aim = Frame(Aimed), v = Frame(Scaled), ds = Frame(SlackStep), dz = Frame(DualStep);
        ReadOnlySpan<double> components = step.Slice(FirstComponent, _components);
        double eta = _eta, stretched = components[0] * _kappa, shrunk = components[1] * _overKappa;
        double slackTail = 0, dualTail = 0;
        ds[0] = eta * RootHalf * (stretched + shrunk);
        dz[0] = aim[0] - ds[0];
        double cross = ds[0] * dz[0];
        for (int i = 1; i < ds.Length; i++)
        {
            double slack = ds[i] = eta * (i > 1 ? components[i] : RootHalf * (stretched - shrunk)), dual = dz[i] = aim[i] - slack;
            slackTail += v[i] * slack;
            dualTail += v[i] * dual;
            cross += slack * dual;
        }

        survey.PrimalProduct += (v[0] * ds[0]) + slackTail;
        survey.DualProduct += (v[0] * dz[0]) + dualTail;
        survey.CrossProduct += cross;

        double slackHead = ((v[0] * ds[0]) - slackTail) * _overRoot, dualHead = ((v[0] * dz[0]) - dualTail) * _overRoot;
        double slackAlong = (slackHead + ds[0]) * _overSum, dualAlong = (dualHead + dz[0]) * _overSum, slackSquare = 0, dualSquare = 0;
        for (int i = 1; i < ds.Length; i++)
        {
            double slack = ds[i] - (slackAlong * v[i]), dual = dz[i] - (dualAlong * v[i]);
            slackSquare += slack * slack;
            dualSquare += dual * dual;
        }

        survey.Primal = Shorten(survey.Primal, slackHead, slackSquare);
        survey.Dual = Shorten(survey.Dual, dualHead, dualSquare);
    }

    [MethodImpl(Compile.Hot)]
    public override void Advance(double primal, double dual, Span<double> u)
    {
        _slackRoot = Move(Entries(Slack), primal, Frame(SlackStep), 1 / _eta, _overKappa, _kappa);
        _dualRoot = Move(Entries(Dual), dual, Frame(DualStep), _eta, _kappa, _overKappa);
        _gap = Dot(Frame(SlackStep), Frame(DualStep));
        Entries(Slack).CopyTo(u[_first..]);
    }

    [MethodImpl(Compile.Inline)]
    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    [MethodImpl(Compile.Inline)]
    private static double Tails(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => Dot(a[1..], b[1..]);

    [MethodImpl(Compile.Inline)]
    private static double TailNorm(ReadOnlySpan<double> v) => Math.Sqrt(Tails(v, v));

    [MethodImpl(Compile.Inline)]
    private static double Sign(ReadOnlySpan<double> axis) => axis[1] < 0 ? -1 : 1;

    [MethodImpl(Compile.Inline)]
    private static void Add(double scale, ReadOnlySpan<double> v, Span<double> sum)
    {
        for (int i = 0; i < sum.Length; i++)
        {
            sum[i] += scale * v[i];
        }
    }

    // Raises the head until the least eigenvalue is at least the margin, and returns the root of the determinant.
    private static double Raise(Span<double> v, double margin)
    {
        double tail = TailNorm(v), least = Math.Max(v[0] - tail, margin);
        v[0] = tail + least;
        return Math.Sqrt(least * (v[0] + tail));
    }

    // The components of a scaled vector's image under R, or under R⁻¹ if given the reciprocals.
    [MethodImpl(Compile.Inline)]
    private static void ToComponents(double eta, double kappa, double overKappa, ReadOnlySpan<double> scaled, Span<double> components)
    {
        components[0] = eta * RootHalf * (scaled[0] + scaled[1]) * kappa;
        components[1] = eta * RootHalf * (scaled[0] - scaled[1]) * overKappa;
        for (int i = 2; i < components.Length; i++)
        {
            components[i] = eta * scaled[i];
        }
    }

    [MethodImpl(Compile.Inline)]
    private Span<double> Entries(int vector) => _memory.Slice(_offset + (vector * _components), _size);

    [MethodImpl(Compile.Inline)]
    private Span<double> Frame(int vector) => _memory.Slice(_offset + (vector * _components), _components);

    // Solves v ∘ x = (head, the tail of x) in place, and adds shift · v. The overlap is the product of that tail with v's.
    [MethodImpl(Compile.Inline)]
    private void DivideByPoint(Span<double> x, double head, double overlap, double shift)
    {
        ReadOnlySpan<double> v = Frame(Scaled);
        double first = ((v[0] * head) - overlap) * _overRoot * _overRoot, inverse = _overHead;
        x[0] = first + (shift * v[0]);
        for (int i = 1; i < x.Length; i++)
        {
            x[i] = ((x[i] - (first * v[i])) * inverse) + (shift * v[i]);
        }
    }

    // Shortens a length to where a scaled step leaves the cone. The boost that takes v to a multiple of e gives the step this head,
    // and a tail of this square.
    [MethodImpl(Compile.Inline)]
    private double Shorten(double length, double head, double square)
    {
        double room = _root + (length * head);
        return room > 0 && square * length * length < room * room ? length : Math.Min(length, _root / Math.Max(0, Math.Sqrt(square) - head));
    }

    // Returns the part of v's tail along the axis, and writes the components of the rest.
    [MethodImpl(Compile.Inline)]
    private double Split(ReadOnlySpan<double> v, Span<double> components)
    {
        ReadOnlySpan<double> axis = Entries(Axis);
        double along = Tails(axis, v), removed = IsSparse ? along : (along + (Sign(axis) * v[1])) * _overPivot;
        for (int c = 2, i = _size - _components + 2; c < components.Length; c++, i++)
        {
            components[c] = v[i] - (removed * axis[i]);
        }

        return along;
    }

    // Steps s or z, and returns the root of its new determinant. The scaled step is replaced by the new scaled point.
    [MethodImpl(Compile.Inline)]
    private double Move(Span<double> point, double length, Span<double> scaledStep, double eta, double kappa, double overKappa)
    {
        Span<double> v = Frame(Scaled), components = Frame(Aimed), step = Entries(Spare);
        ToComponents(eta, kappa, overKappa, scaledStep, components);
        FromBasis(components, step);
        Add(length, step, point);
        for (int i = 0; i < v.Length; i++)
        {
            scaledStep[i] = v[i] + (length * scaledStep[i]);
        }

        double tail = TailNorm(scaledStep), root = eta * Math.Sqrt((scaledStep[0] - tail) * (scaledStep[0] + tail));
        point[0] = Math.Sqrt((root * root) + Tails(point, point));
        return root;
    }
}
