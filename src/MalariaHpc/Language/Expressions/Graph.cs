namespace MalariaHpc.Language.Expressions;

internal static class Graph
{
    /// <summary>
    /// Every node below the roots once, each after its operands. Uses no recursion, so depth is no danger.
    /// </summary>
    public static List<T> InOrder<T>(IEnumerable<T> roots, Func<T, IReadOnlyList<T>> operandsOf)
        where T : notnull
    {
        var order = new List<T>();
        var seen = new HashSet<T>();
        var open = new Stack<(T Node, IReadOnlyList<T> Operands, int Next)>();
        foreach (T root in roots)
        {
            if (seen.Add(root)) open.Push((root, operandsOf(root), 0));
            while (open.TryPop(out var top))
            {
                if (top.Next == top.Operands.Count)
                {
                    order.Add(top.Node);
                    continue;
                }

                open.Push(top with { Next = top.Next + 1 });
                T operand = top.Operands[top.Next];
                if (seen.Add(operand)) open.Push((operand, operandsOf(operand), 0));
            }
        }

        return order;
    }
}
