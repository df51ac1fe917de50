namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>A sum with the size of its largest term, against which an error in it is measured.</summary>
internal readonly record struct Sum(double Value, double Largest)
{
    public static Sum Of(IEnumerable<double> terms) =>
        terms.Aggregate(default(Sum), (sum, term) => new Sum(sum.Value + term, Math.Max(sum.Largest, Math.Abs(term))));

    public static Sum Dot(double[] a, double[] b) => Of(a.Zip(b, (left, right) => left * right));
}
