namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>A kind of cone that VAR and CON may list.</summary>
/// <param name="Name">Its name in the file.</param>
/// <param name="LeastSize">The fewest entries that it can have.</param>
/// <param name="Primal">The library's cone with so many entries.</param>
/// <param name="Dual">The dual of that cone.</param>
internal sealed record CbfConeKind(string Name, int LeastSize, Func<int, Cone> Primal, Func<int, Cone> Dual)
{
    private const double Infinity = double.PositiveInfinity;

    public static CbfConeKind Free { get; } = new("F", 0, Cone.Free, Zero) { Bounds = (-Infinity, Infinity) };

    /// <summary>Every kind that is read.</summary>
    public static CbfConeKind[] All { get; } =
    [
        Free,
        new("L+", 0, Cone.Nonnegative, Cone.Nonnegative) { Bounds = (0, Infinity) },
        new("L-", 0, Nonpositive, Nonpositive) { Bounds = (-Infinity, 0) },
        new("L=", 0, Zero, Cone.Free) { Bounds = (0, 0) },
        new("Q", 1, Cone.SecondOrder, Cone.SecondOrder),
        new("QR", 2, Cone.SecondOrder, Cone.SecondOrder) { IsRotated = true },
    ];

    /// <summary>The bounds on each entry of a linear cone, and null for a second-order or PSD cone.</summary>
    public (double Lower, double Upper)? Bounds { get; private init; }

    /// <summary>Whether the library's cone holds the entries after a <see cref="CbfRotation"/>.</summary>
    public bool IsRotated { get; private init; }

    public static CbfConeKind? Find(ReadOnlySpan<char> name)
    {
        foreach (CbfConeKind kind in All)
        {
            if (name.Equals(kind.Name, StringComparison.OrdinalIgnoreCase))
            {
                return kind;
            }
        }

        return null;
    }

    /// <summary>Why a name that <see cref="Find"/> does not know is refused.</summary>
    public static string WhyNot(string name)
    {
        string quoted = InputException.Quote(name);
        string known = string.Join(", ", All.Select(kind => kind.Name));
        return name.ToUpperInvariant().Split(':')[^1] switch
        {
            "EXP" or "EXP*" => $"exponential cones ({quoted}) are not supported.",
            "POW" or "POW*" => $"power cones ({quoted}) are not supported.",
            _ => $"{quoted} is not a cone that is read. Those are {known}.",
        };
    }

    private static Cone Zero(int size) => Cone.Box(new double[size], new double[size]);

    private static Cone Nonpositive(int size) => Cone.Box(Enumerable.Repeat(-Infinity, size).ToArray(), new double[size]);
}
