namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Reads the sections that hold a CBF file's data: a count, and that many entries, each its indices and a value.</summary>
internal sealed class CbfCoordinates(Lines lines, CbfFields fields, CbfModel model)
{
    // Stands for the objective among the rows, and for the constant term among the variables.
    private const int None = -1;

    private static readonly Dictionary<string, Layout> Layouts = new()
    {
        ["OBJACOORD"] = new(Part.None, Part.Scalar, "variable, value"),
        ["OBJFCOORD"] = new(Part.None, Part.Matrix, "matrix variable, i, j, value"),
        ["ACOORD"] = new(Part.Scalar, Part.Scalar, "row, variable, value"),
        ["FCOORD"] = new(Part.Scalar, Part.Matrix, "row, matrix variable, i, j, value"),
        ["BCOORD"] = new(Part.Scalar, Part.None, "row, value"),
        ["HCOORD"] = new(Part.Matrix, Part.Scalar, "matrix constraint, variable, i, j, value"),
        ["DCOORD"] = new(Part.Matrix, Part.None, "matrix constraint, i, j, value"),
    };

    private readonly HashSet<long> _seen = [];

    // What an entry's index of a row or of a variable counts.
    private enum Part
    {
        None,
        Scalar,
        Matrix,
    }

    public static bool IsSection(string name) => name == "OBJBCOORD" || Layouts.ContainsKey(name);

    public void Read(string section)
    {
        if (section == "OBJBCOORD")
        {
            fields.NextLine("the objective's constant");
            model.ObjectiveConstant = fields.Finite();
            fields.EndLine();
            return;
        }

        fields.NextLine($"the number of entries of {section}");
        int count = fields.Whole($"the number of entries of {section}", 0, int.MaxValue);
        fields.EndLine();

        Layout layout = Layouts[section];
        string form = $"an entry of {section} ({layout.Fields}), of which line {lines.Number} declares {count}";
        _seen.Clear();
        for (int entry = 0; entry < count; entry++)
        {
            fields.NextLine(form);
            ReadEntry(layout);
        }
    }

    private void ReadEntry(Layout layout)
    {
        if (char.IsAsciiLetter(fields.Line[0]))
        {
            throw fields.Misshapen();
        }

        int row = Index(layout.Row, model.Rows, "the row", "the matrix constraint");
        int variable = Index(layout.Variable, model.Variables, "the variable", "the matrix variable");
        (int lowerRow, int upperRow) = Places(layout.Row, model.Rows, row);
        (int lowerVariable, int upperVariable) = Places(layout.Variable, model.Variables, variable);
        double value = fields.Finite();
        fields.EndLine();

        bool mirrored = lowerRow != upperRow || lowerVariable != upperVariable;
        if (!_seen.Add((lowerRow * (model.Variables.Size + 1L)) + lowerVariable))
        {
            throw lines.Refuse(
                mirrored ? "this entry, or its mirror image, was given before. List one triangle, once." : "this entry was given before.");
        }

        Add(lowerRow, lowerVariable, value);
        if (mirrored)
        {
            Add(upperRow, upperVariable, value);
        }
    }

    private int Index(Part part, CbfSpace space, string scalar, string matrix) => part switch
    {
        Part.Scalar => fields.Index(scalar, space.Scalars),
        Part.Matrix => fields.Index(matrix, space.Orders.Count),
        _ => None,
    };

    // An entry of a matrix stands in both triangles.
    private (int Lower, int Upper) Places(Part part, CbfSpace space, int index)
    {
        if (part != Part.Matrix)
        {
            return (index, index);
        }

        int i = fields.Index("the matrix's row", space.Orders[index]);
        int j = fields.Index("the matrix's column", space.Orders[index]);
        return (space.Place(index, Math.Max(i, j), Math.Min(i, j)), space.Place(index, Math.Min(i, j), Math.Max(i, j)));
    }

    private void Add(int row, int variable, double value)
    {
        if (row == None)
        {
            model.AddCost(variable, value);
        }
        else if (variable == None)
        {
            model.AddOffset(row, value);
        }
        else
        {
            model.AddCoefficient(row, variable, value);
        }
    }

    private sealed record Layout(Part Row, Part Variable, string Fields);
}
