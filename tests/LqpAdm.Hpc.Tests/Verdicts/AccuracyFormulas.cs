using LqpAdm.Hpc.Tests.Nearest.Kinds;
using static System.Math;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>The formulas of docs/accuracy.md, in its order. Only the factors D and E of the equilibration come from the library.</summary>
internal static class AccuracyFormulas
{
    private const double Epsilon = 2.220446049250313e-16, Infinity = double.PositiveInfinity;

    /// <summary>The accuracy, and the rounding ρ of its gap.</summary>
    public static (double Accuracy, double Rounding) Of(DenseProblem problem, double[] x, double[] lambda, double[] factors)
    {
        // Slacks.
        int m = problem.A.Length, slacks = problem.Ranges.Length, n = x.Length + slacks;
        double[] u = [.. x, .. problem.Ranges.Select((range, i) => Clamp(Dot(problem.A[i], x), range.Lower, range.Upper))];
        Interval[] bounds = [.. problem.Bounds, .. Enumerable.Repeat(Interval.Free, x.Length - problem.Bounds.Length), .. problem.Ranges];
        double[][] a = [.. problem.A.Select((row, i) => row.Concat(Each(slacks, k => k == i ? -1 : 0)).ToArray())];
        double[][] columns = [.. Enumerable.Range(0, n).Select(j => Each(m, i => a[i][j]))];
        double[][] matrix = [.. Enumerable.Range(0, n).Select(j => Padded(problem.M.ElementAtOrDefault(j) ?? [], n))];
        double[] b = Padded(problem.B, m), givenQ = Padded(problem.Q, n);
        double[] columnFactors = factors[..n], rowFactors = factors[n..];

        // Residuals and terms.
        double[] c = Each(n, j => new[] { 0, bounds[j].Upper, bounds[j].Lower }.MinBy(anchor => Abs(u[j] - anchor)));
        double[] d = Each(n, j => u[j] - c[j]);
        double[] Operator(double[] v) =>
            problem.Callback is null ? Each(n, j => Dot(matrix[j], v) + givenQ[j]) : Padded(problem.Callback(v[..x.Length]), n);
        double[] f = Operator(u), nearer = Operator(Each(n, j => u[j] - (1e-4 * d[j])));
        double[] p = Each(n, j => problem.Callback is null ? 0 : 1e4 * (f[j] - nearer[j]));
        double[] q = problem.Callback is null ? givenQ : Each(n, j => f[j] - p[j]);
        double[] r = Each(m, i => b[i] - Dot(a[i], u));
        double[] g = Each(n, j => f[j] - Dot(columns[j], lambda));
        double CostTerms(int j, double[] v) => Norm([.. Times(matrix[j], v), .. Times(columns[j], lambda)]);
        double[] rowTerms = Each(m, i => Norm(Times(a[i], d)));
        double[] rowWhole = Each(m, i => Norm(Times(a[i], u)) + Abs(b[i]));
        double[] terms = Each(n, j => CostTerms(j, d) + Abs(p[j]));
        double[] whole = Each(n, j => CostTerms(j, u) + Abs(q[j]));

        // Sizes.
        double[] Equilibrated(IEnumerable<double> v) => [.. v.Zip(columnFactors, (value, factor) => value / factor)];
        double[] lower = Equilibrated(bounds.Select(bound => bound.Lower)), upper = Equilibrated(bounds.Select(bound => bound.Upper));
        double givenLength = LeastNonzero([.. lower, .. upper, .. Times(rowFactors, b)], Infinity);
        double givenCost = InfiniteIfZero(Largest(Times(columnFactors, q)));
        bool isConstant = problem.Callback is null && problem.M.Length == 0;
        double least = problem.Callback is null ? 0 : 1e-30;
        double length = Largest([.. Equilibrated(u), least, givenLength < Infinity || isConstant ? givenLength : givenCost]);
        double cost = Largest([.. Times(columnFactors, f), least, givenCost < Infinity || isConstant ? givenCost : givenLength]);
        double data = InfiniteIfZero(Largest([.. Equilibrated(c), .. Times(rowFactors, b)]));
        double leastCost = Min(LeastNonzero(Times(columnFactors, givenQ), 0), isConstant ? Infinity : givenLength);

        // Scales.
        double[] rowScales = Each(m, i => Abs(r[i]) + Scale(rowTerms[i], Floor(length / rowFactors[i]), data / rowFactors[i]));
        double CostFloor(int j) => Max(Floor(cost / columnFactors[j]), leastCost / columnFactors[j] / 100);
        double CostScale(Range k) => Scale(Norm(terms[k]), CostFloor(k.Start.Value), cost / columnFactors[k.Start]);
        double[] weights = Each(n, j => Each(m, i => Pow(a[i][j] / rowScales[i], 2)).Sum());
        double LengthOf(Range k) => weights[k].Sum() > 0 ? 1 / Sqrt(weights[k].Average()) : Floor(length * columnFactors[k.Start]);

        // Errors.
        List<double> errors = [Epsilon, .. Each(m, i => Beyond(Abs(r[i]), rowWhole[i]) / rowScales[i])];
        foreach (int j in Enumerable.Range(0, problem.Bounds.Length).Concat(Enumerable.Range(x.Length, slacks)))
        {
            double toBound = g[j] > 0 ? u[j] - bounds[j].Lower : bounds[j].Upper - u[j];
            double way = Beyond(toBound, j < x.Length ? Abs(u[j]) : rowWhole[j - x.Length]);
            double share = way <= Abs(d[j]) ? way / (way + LengthOf(j..(j + 1))) : 1;
            errors.Add(share * Beyond(Abs(g[j]), whole[j]) / (Abs(g[j]) + CostScale(j..(j + 1))));
        }

        int end = problem.Bounds.Length;
        double coneCost = 0;
        foreach (ConeShape cone in problem.Cones)
        {
            Range k = end..(end += cone.Size);
            double size = Norm(u[k]) + LengthOf(k);
            errors.Add(Largest(u[k].Zip(Project(cone, u[k]), (value, projected) => value - projected)) / size);
            double[] missing = Project(cone, [.. g[k].Select(value => -value)]);
            double outside = Largest(missing);
            coneCost += Abs(Dot(u[k], missing)) + Abs(Dot(g[k], [.. Project(cone, u[k]).Zip(u[k], (to, from) => to - from)]));
            errors.Add(Beyond(outside, Norm(whole[k])) / (outside + CostScale(k)));
            errors.Add(Beyond(Abs(Dot(u[k], g[k])) / size, Norm(whole[k])) / (Norm(g[k]) + CostScale(k)));
        }

        double objective = Abs(Dot(u, f)) + Abs(Dot(u, q)) + Floor(length * cost);
        double rounding = Epsilon * Norm([.. Times(d, whole), .. Times(lambda, rowWhole)]) / objective;
        double price = Largest([0, .. lambda.Zip(rowFactors, (value, factor) => value / factor)]);
        double costs = Largest(Times(columnFactors, f)) + Largest(Times(columnFactors, q));
        double products = data < Infinity ? data * costs : 0;
        double cancellation = Largest(Equilibrated(u)) * (costs + price) / (objective + products);
        errors.Add(((Abs(Dot(d, g) + coneCost) + coneCost + Abs(Dot(lambda, r))) / objective) - rounding);
        errors.Add(Abs(Dot(lambda, Each(m, i => Sign(r[i]) * Beyond(Abs(r[i]), rowWhole[i])))) / objective);
        errors.Add(rounding * (rounding + Min(rounding * cancellation, 1 / Clamp(objective / products, 20, 200))));
        double runOff = Largest(Equilibrated(u)) / (data + (isConstant ? 0 : Largest(Times(columnFactors, q))));
        errors.Add(Pow(Epsilon * Min(runOff, Largest(u)), 2));
        return (errors.Aggregate(Max), rounding);
    }

    public static double[] Each(int count, Func<int, double> entry) => [.. Enumerable.Range(0, count).Select(entry)];

    public static double Dot(double[] left, double[] right) => Times(left, right).Sum();

    public static double[] Project(ConeShape cone, double[] v)
    {
        if (cone.IsPsd)
        {
            int order = cone.Order;
            (double[] values, double[][] vectors) = Plain.Eigen(Each(v.Length, k => (v[k] + v[(k % order * order) + (k / order)]) / 2));
            return Plain.Compose([.. values.Select(value => Max(value, 0))], vectors);
        }

        double tail = Norm(v[1..]), head = Max(0, (v[0] + tail) / 2);
        return tail <= v[0] ? v : Each(v.Length, k => k == 0 || head == 0 ? head : head * v[k] / tail);
    }

    private static double Beyond(double size, double terms) => Max(size - (16 * Epsilon * terms), 0);

    private static double Floor(double size) => Min(1, size / 100);

    private static double Scale(double terms, double floor, double data) => Min(terms + floor, 1e4 * (data + floor));

    private static double[] Times(double[] left, double[] right) => Each(left.Length, k => left[k] * right[k]);

    private static double[] Padded(double[] v, int count) => Each(count, v.ElementAtOrDefault);

    private static double Norm(double[] v) => Sqrt(Dot(v, v));

    private static double Largest(IEnumerable<double> v) => v.Max(Abs);

    private static double LeastNonzero(double[] v, double none) => v.Where(value => value != 0).DefaultIfEmpty(none).Min(Abs);

    private static double InfiniteIfZero(double value) => value > 0 ? value : Infinity;
}
