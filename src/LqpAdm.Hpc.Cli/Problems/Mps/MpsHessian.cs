namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>The entries of Q as an MPS file lists them: one triangle in QUADOBJ, or both in QMATRIX.</summary>
internal sealed class MpsHessian
{
    // The two triangles may differ in the last of the six digits that many files keep.
    private const double Asymmetry = 1e-5;

    private readonly Dictionary<(int Row, int Column), (double Value, int Line, bool OfTriangle)> _entries = [];

    // The first line on which QUADOBJ gives the mirror image of an entry of its own.
    private int? _mirrorLine;

    /// <summary>False if the entry was given before.</summary>
    public bool TryAdd(int row, int column, double value, int line, bool ofTriangle)
    {
        if (row != column && _entries.TryGetValue((column, row), out (double, int, bool OfTriangle) mirror))
        {
            if (mirror.OfTriangle != ofTriangle)
            {
                return false;
            }

            _mirrorLine ??= ofTriangle ? line : null;
        }

        return _entries.TryAdd((row, column), (value, line, ofTriangle));
    }

    /// <summary>The symmetric matrix, times a sign. A QUADOBJ with both triangles in full, as Pyomo's, is taken for QMATRIX.</summary>
    public LinearMap ToMap(string file, string[] names, double sign, Action<string> warn)
    {
        var triplets = new Triplets();
        foreach (((int i, int j), (double value, int line, bool ofTriangle)) in _entries)
        {
            if (ofTriangle && _mirrorLine is null && i != j)
            {
                triplets.Add(i, j, sign * value);
                triplets.Add(j, i, sign * value);
                continue;
            }

            double mirror = _entries.GetValueOrDefault((j, i)).Value;
            if (Math.Abs(value - mirror) > Asymmetry * Math.Abs(value))
            {
                string pair = $"{InputException.Quote(names[i])} and {InputException.Quote(names[j])}";
                string found = $"it has {value} for {pair}, and {mirror} the other way round";
                throw new InputException(file, ofTriangle
                    ? $"line {line}: QUADOBJ lists both triangles in line {_mirrorLine}, but {found}. List one triangle, once."
                    : $"line {line}: QMATRIX must be symmetric, but {found}. QUADOBJ takes one triangle.");
            }

            triplets.Add(i, j, sign * ((value / 2) + (mirror / 2)));
        }

        if (_mirrorLine is not null)
        {
            warn($"line {_mirrorLine}: QUADOBJ lists both triangles, so it is read as QMATRIX. "
                + "Give the section that name, since other solvers may add the triangles up.");
        }

        return triplets.ToMap(names.Length, names.Length);
    }
}
