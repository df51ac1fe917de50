using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Decides when to offer the predicted point to the <see cref="Incumbent"/>. That costs about two iterations, so it is done when the
/// length of the step suggests that the point will pass, and otherwise only at reviews.
/// </summary>
internal sealed class ResidualRule(Workspace workspace, Engine engine, Incumbent incumbent, SolveMethod method) : StoppingRule
{
    // Reviews are at least this many iterations apart.
    private const int LeastReviewInterval = 16;

    // In a long run the interval grows to the iterations so far, divided by this.
    private const int ReviewDivisor = 16;

    // The step may overstate the error, so the first point is offered when the step is this many times the tolerance.
    private const double FirstOffer = 100;

    // An error counts as progress under this share of the best so far.
    private const double Gain = 0.9;

    // A first-order method may drift for very long along a face of a linear program, and for longer the longer it has run.
    private const int Patience = 20_000, PatiencePerIteration = 3;

    // Under this relative step only rounding is left to gain, and the patience is short.
    private const double NearRounding = 1e-12;
    private const int RoundingPatience = 250;

    // Squaring Q limits the root on a cone to about 1e-8 of Q, which shows as a plateau of this length under this relative step.
    private const double RootLimit = 1e-5;
    private const int RootPatience = 25;

    // A search for a feasible point gets this many iterations more than the solve has had, so that searches cost a fixed share of it.
    private const int LeastSearch = 2000;

    private readonly Slab _spare = workspace.Reserve(engine.Iterates.Length);
    private readonly Slab _searchedPoint = workspace.Reserve(engine.Iterates.Length);
    private readonly FeasibilitySearch _search = new(workspace, incumbent.Checker.Model, incumbent);
    private StallMonitor _progress = new(Gain);
    private double _offerUnder, _reviewedStep, _radius;
    private int _nextReview, _nextSearch;

    private Span<double> Point => engine.Iterates.Predicted;

    private double Tolerance => incumbent.Checker.Tolerance;

    private double RelativeStep => Math.Max(Progress.PrimalResidual, Progress.DualResidual);

    public override SolveStatus Start()
    {
        Progress = default;
        NeedsMoreDigits = HasDirection = false;
        _nextReview = LeastReviewInterval;
        _nextSearch = 0;
        _searchedPoint.Span.Clear();
        _radius = 0;
        _reviewedStep = double.PositiveInfinity;
        Restart(0);
        incumbent.Certificate.Reset();
        Offer();
        return incumbent.IsFinal ? SolveStatus.Solved : SolveStatus.None;
    }

    public override void Restart(int iteration)
    {
        _progress.Restart(iteration);
        _offerUnder = FirstOffer * Tolerance;
        NeedsMoreDigits = false;
    }

    public override void Estimate()
    {
        double square = Vectors.InverseSquare(Point[engine.Coupling.Range], engine.Coupling.Penalty);
        foreach (BlockStep block in engine.Blocks)
        {
            square += Vectors.Square(block.Predicted, block.Metric.Scale);
        }

        double size = Math.Max(Math.Sqrt(Math.Max(square, engine.Step.Length)), double.Epsilon);
        Progress = new()
        {
            PrimalResidual = Math.Sqrt(engine.Step.PrimalSquare) / size,
            DualResidual = Math.Sqrt(engine.Step.DualSquare) / size,
        };
    }

    public override SolveStatus Test(int iteration)
    {
        bool isReview = iteration >= _nextReview;
        if (isReview || RelativeStep < _offerUnder)
        {
            Assessment assessment = Offer();
            if (incumbent.IsFinal)
            {
                return SolveStatus.Solved;
            }

            // The error is taken to fall with the step.
            double error = assessment.Accuracy <= Tolerance ? assessment.NaturalError : assessment.Accuracy;
            _offerUnder = RelativeStep * Math.Min(Gain, Tolerance / error);
        }

        if (isReview && Review(iteration) is var status and not SolveStatus.None)
        {
            return status;
        }

        int idle = _progress.Observe(iteration, Math.Max(RelativeStep, Doubles.Epsilon));
        NeedsMoreDigits |= idle > RootPatience && RelativeStep < RootLimit;
        long patience = Math.Max(RelativeStep < NearRounding ? RoundingPatience : Patience, (long)PatiencePerIteration * _progress.BestAt);
        return idle > patience ? SolveStatus.Stalled : SolveStatus.None;
    }

    public override SolveResult Finish(SolveStatus status)
    {
        if (status != SolveStatus.Solved)
        {
            Offer();
        }

        return new() { Status = status };
    }

    // A problem with no solution shows as a step that has not halved since the last review.
    private SolveStatus Review(int iteration)
    {
        double step = Math.Sqrt(engine.Step.Length);
        bool hasLevelled = step > StallMonitor.Halving * _reviewedStep;
        _reviewedStep = step;
        _nextReview = (int)Math.Min(int.MaxValue, (long)iteration + Math.Max(LeastReviewInterval, iteration / ReviewDivisor));
        SolveStatus status = hasLevelled ? FindCertificate(iteration) : SolveStatus.None;
        if (status != SolveStatus.Unbounded)
        {
            return status;
        }

        HasDirection = true;
        if (iteration < _nextSearch)
        {
            return SolveStatus.None;
        }

        _nextSearch = (int)Math.Min(int.MaxValue, 2L * iteration);
        return _search.Finds(iteration + LeastSearch, method, engine.Meter.Budget) ? status : SolveStatus.None;
    }

    // The candidates are the last step, and the steps since the last search.
    private SolveStatus FindCertificate(int iteration)
    {
        Certificate certificate = incumbent.Certificate;
        TensorPrimitives.Subtract(Point, engine.Iterates.Current, _spare.Span);
        TensorPrimitives.Subtract(Point, _searchedPoint, _searchedPoint.Span);
        SolveStatus status = certificate.Find(new Candidates(_spare, _searchedPoint));
        Point.CopyTo(_searchedPoint);

        // A certificate that is taking shape is progress, and needs all the digits.
        if (certificate.Radius > 2 * _radius)
        {
            _radius = certificate.Radius;
            _progress.Restart(iteration, _progress.Best);
            NeedsMoreDigits = true;
        }

        return status;
    }

    // An LQP root is never exactly zero, and on a cone it may be outside by its rounding. An affine operator can be evaluated anywhere,
    // so its point is offered with exact zeros.
    private Assessment Offer()
    {
        Point.CopyTo(_spare);
        foreach (BlockStep block in engine.Blocks)
        {
            if (!block.Model.IsCallback)
            {
                Tidy(block, _spare.Span[block.Model.Range]);
            }
        }

        // Where a point of boxes has only to be feasible, zero is a multiplier, and the method's own is noise.
        ProblemModel model = incumbent.Checker.Model;
        if (model.IsConstant && model.Conic.Length == 0 && !model.Offset.ContainsAnyExcept(0))
        {
            _spare.Span[model.RowRange].Clear();
        }

        return incumbent.Offer(_spare, method);
    }

    private static void Tidy(BlockStep block, Span<double> u)
    {
        ReadOnlySpan<double> scale = block.Metric.Scale;
        double negligible = Doubles.Epsilon * Doubles.Epsilon * Vectors.Square(u, scale);
        foreach ((SimpleCone cone, Range range) in block.Model.Layout.Pieces)
        {
            for (int i = range.Start.Value; i < range.End.Value && cone.IsOrthant; i++)
            {
                u[i] = u[i] <= LqpRoot.Floor || u[i] * scale[i] * u[i] < negligible ? 0 : u[i];
            }
        }

        foreach ((SimpleCone cone, Range range) in block.Metric.Barrier > 0 ? block.Model.Layout.Conic : [])
        {
            cone.MoveInside(u[range], 0, block.Model.Layout.Scratch);
        }
    }
}
