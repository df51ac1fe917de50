using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>All the second-order and PSD cones of a problem.</summary>
internal sealed class CurvedBarrier : Barrier
{
    // No step is longer than 1, so it does not matter how far past this the boundary is.
    private const double Far = 1.25;

    // The predictor's lengths only choose the centring. The corrector's must be surer than the share that it stops short by.
    private const double RoughAccuracy = 0.1, Accuracy = 0.005;

    // A step that a Cholesky factorisation rejects is cut by this factor, so many times at most.
    private const double Retreat = 0.8;
    private const int MaxRetreats = 20;

    // A step goes between these shares of the way to the boundary, the more the longer it is.
    private const double LeastShare = 0.8, MostShare = 0.99;

    // A start that does not dominate the solution makes short steps for long, while one that is too large costs about one step a decade.
    private const double Dominance = 10;

    private readonly CurvedCone[] _cones;
    private readonly int _variables;
    private bool _corrects;

    /// <summary>Only reserves memory.</summary>
    public CurvedBarrier(Workspace workspace, ProblemModel model, Linearisation at, KktPattern kkt, double tolerance)
    {
        Steering = new(tolerance);
        CurvedPattern pattern = kkt.Curved!;
        var scratch = new PsdScratch(workspace, model.Scratch.Spectral, model.Conic.Max(piece => piece.Cone is PsdCone psd ? psd.Order : 0));
        var rows = new RowAlgebra(workspace, model, pattern.Rows, scratch);
        List<(long Length, Func<Slab, int, CurvedCone> Make)> plans = [];
        plans.AddRange(pattern.SecondOrder.Select(piece => Plan(LorentzCone.Vectors * (long)piece.Cone.Size, (slab, offset) => new LorentzCone(piece.Range, slab, offset))));
        plans.AddRange(pattern.Kept.Select(piece => Plan(NtCone.Matrices * (long)piece.Cone.Size, (slab, offset) => new NtCone(piece.Range, ((PsdCone)piece.Cone).Order, scratch, slab, offset))));
        Slab rotated = workspace.Reserve((long)pattern.Rotated);
        plans.AddRange(pattern.Condensed.Select((cone, c) => cone.Curvature == 0
            ? Plan(HkmCone.Matrices * (long)cone.Order * cone.Order, (slab, offset) => new HkmCone(cone.Range, cone.Order, scratch, slab, offset, rows, c))
            : Plan(QuadraticCone.Length(cone.Order, pattern.Rows.Count(c)), (slab, offset) => new QuadraticCone(cone, scratch, slab, offset, rows, c, at, rotated))));
        Slab storage = workspace.Reserve(plans.Sum(plan => plan.Length));
        int end = 0;
        _cones = [.. plans.Select(plan => plan.Make(storage, (end += (int)plan.Length) - (int)plan.Length))];
        (_variables, Degree, Terms) = (model.Variables, _cones.Sum(cone => cone.Degree), new CurvedTerms(workspace, model, at, kkt, rows, scratch, _cones));
    }

    public override int Degree { get; }

    /// <summary>The cones' share of Newton's equations.</summary>
    public CurvedTerms Terms { get; }

    public Steering Steering { get; }

    public override void Reset() => Steering.Reset();

    /// <summary>Makes each Hessian the cone's weight times the identity, for the penalised solve that guesses a start.</summary>
    public void Penalise(ReadOnlySpan<double> weights)
    {
        Terms.IsAimed = false;
        foreach (CurvedCone cone in _cones)
        {
            double root = Math.Sqrt(weights[cone.Range.Start]);
            cone.Start(default, 1 / root, root);
            cone.Scale();
        }
    }

    public override void Survey(ReadOnlySpan<double> u, ReadOnlySpan<double> force, ReadOnlySpan<double> scale, ref StartSurvey survey)
    {
        foreach (CurvedCone cone in _cones)
        {
            survey.Outside = Math.Max(survey.Outside, Dominance * cone.Norm(u[cone.Range]) / scale[cone.Range.Start]);
            survey.DualOutside = Math.Max(survey.DualOutside, Dominance * cone.Norm(force[cone.Range]) * scale[cone.Range.Start]);
        }
    }

    // Multiples of the identity that dominate the guess: central, and as sparse as can be.
    public override void Start(Span<double> u, ReadOnlySpan<double> force, ReadOnlySpan<double> scale, double margin, double dualMargin, bool keep)
    {
        foreach (CurvedCone cone in _cones)
        {
            double unit = scale[cone.Range.Start], dual = Math.Max(dualMargin / unit, keep ? cone.Norm(force[cone.Range]) : 0);
            cone.Start(keep ? u[cone.Range] : default, margin * unit, dual).CopyTo(u[cone.Range]);
        }
    }

    public override double SubtractDuals(Span<double> force)
    {
        double gap = 0;
        foreach (CurvedCone cone in _cones)
        {
            gap += cone.SubtractDual(force[cone.Range]);
        }

        return gap;
    }

    public override bool AddHessian(KktSystem system) => Array.TrueForAll(_cones, static cone => cone.Scale());

    public override void Aim(double target, double secondOrder, Span<double> side)
    {
        (Terms.IsAimed, _corrects) = (true, secondOrder != 0);
        foreach (CurvedCone cone in _cones)
        {
            cone.Aim(target, secondOrder, side[cone.Range]);
        }
    }

    public override (double Primal, double Dual) Follow(ReadOnlySpan<double> step)
    {
        double primal = Far, dual = Far;
        foreach (CurvedCone cone in _cones)
        {
            cone.Follow(step[cone.Range], step[_variables..], _corrects ? Accuracy : RoughAccuracy, ref primal, ref dual);
        }

        return (primal, dual);
    }

    public override double GapAfter(double primal, double dual)
    {
        double gap = 0;
        foreach (CurvedCone cone in _cones)
        {
            gap += cone.GapAfter(primal, dual);
        }

        return gap;
    }

    /// <summary>The lengths to take when the boundary is estimated at these. They leave every cone certainly inside, or are 0.</summary>
    public (double Primal, double Dual) Shorten(double primal, double dual)
    {
        double share = LeastShare + ((MostShare - LeastShare) * Math.Min(1, Math.Min(primal, dual)));
        (double p, double d) = (Confirm(Math.Min(1, share * primal), dual: false), Confirm(Math.Min(1, share * dual), dual: true));
        Steering.ObserveStep(Math.Min(p, d));
        return primal == dual ? (Math.Min(p, d), Math.Min(p, d)) : (p, d);
    }

    public override void Advance(double primal, double dual)
    {
        foreach (CurvedCone cone in _cones)
        {
            cone.Advance(primal, dual);
        }
    }

    private static (long Length, Func<Slab, int, CurvedCone> Make) Plan(long length, Func<Slab, int, CurvedCone> make) => (length, make);

    private double Confirm(double length, bool dual)
    {
        int retreats = 0;
        foreach (CurvedCone cone in _cones)
        {
            while (length > 0 && !cone.Admits(length, dual))
            {
                length = ++retreats > MaxRetreats ? 0 : Retreat * length;
            }
        }

        return length;
    }
}
