/* Questions about a region's outline, which the NumPy code puts to Shapely. */

#include "kernel.h"

static int first_side(const Outline *outline, int leaf)
{
    return (leaf - outline->leaves) * SIDES_PER_LEAF;
}

static int after_last_side(const Outline *outline, int leaf)
{
    int next = first_side(outline, leaf + 1);
    return next < outline->side_count ? next : outline->side_count;
}

/* Count the sides that a ray to the right of the point meets, by their direction. */
static int winding_in(const Outline *outline, int node, Point point)
{
    Box box = outline->boxes[node];
    if ((point.y < box.low.y) | (point.y > box.high.y) | (point.x > box.high.x))
        return 0;
    if (node < outline->leaves)
        return winding_in(outline, 2 * node, point) + winding_in(outline, 2 * node + 1, point);
    int count = 0;
    for (int k = first_side(outline, node); k < after_last_side(outline, node); k++) {
        Point a = minus(outline->sides[k].start, point), b = minus(outline->sides[k].end, point);
        int upwards = (b.y > 0) - (a.y > 0);
        count += upwards * (upwards * cross(a, b) > 0);
    }
    return count;
}

/* Return 1 inside the region, and 0 outside. */
int winding(const Outline *outline, Point point) { return winding_in(outline, 1, point); }

static double squared_distance(Box box, Point point)
{
    return squared((Point){greater(greater(box.low.x - point.x, point.x - box.high.x), 0),
                           greater(greater(box.low.y - point.y, point.y - box.high.y), 0)});
}

static Point nearest_in(const Outline *outline, int node, Point point, Point best)
{
    if (squared_distance(outline->boxes[node], point) >= squared(minus(best, point)))
        return best;
    if (node < outline->leaves) {
        const Box *halves = outline->boxes + 2 * node;
        int nearer = squared_distance(halves[1], point) < squared_distance(halves[0], point);
        best = nearest_in(outline, 2 * node + nearer, point, best);
        return nearest_in(outline, 2 * node + !nearer, point, best);
    }
    for (int k = first_side(outline, node); k < after_last_side(outline, node); k++) {
        Point a = outline->sides[k].start, b = outline->sides[k].end;
        double along = dot(minus(point, a), minus(b, a)) / squared(minus(b, a));
        Point foot = between(a, b, lesser(greater(along, 0), 1));
        if (squared(minus(foot, point)) < squared(minus(best, point)))
            best = foot;
    }
    return best;
}

Point nearest(const Outline *outline, Point point)
{
    return winding(outline, point) ? point : nearest_in(outline, 1, point, outline->sides->start);
}

static bool may_meet(Box box, const Edge *edge)
{
    Point half = times(0.5, minus(box.high, box.low)), a = edge->start, b = edge->end;
    double height = dot(minus(plus(box.low, half), edge->midway), edge->normal);
    double reach = half.x * fabs(edge->normal.x) + half.y * fabs(edge->normal.y);
    return (lesser(a.x, b.x) <= box.high.x) & (greater(a.x, b.x) >= box.low.x) &
           (lesser(a.y, b.y) <= box.high.y) & (greater(a.y, b.y) >= box.low.y) &
           (fabs(height) <= reach);
}

static int crossings_in(const Outline *outline, int node, const Edge *edge, Crossing *found,
                        int count)
{
    if (!may_meet(outline->boxes[node], edge))
        return count;
    if (node < outline->leaves) {
        count = crossings_in(outline, 2 * node, edge, found, count);
        return crossings_in(outline, 2 * node + 1, edge, found, count);
    }
    double start = cross(edge->normal, edge->start), end = cross(edge->normal, edge->end);
    for (int k = first_side(outline, node); k < after_last_side(outline, node); k++) {
        /* Both sides at a corner work out the same height for it, so no crossing is missed. */
        Point a = outline->sides[k].start, b = outline->sides[k].end;
        double from = dot(minus(a, edge->midway), edge->normal);
        double to = dot(minus(b, edge->midway), edge->normal);
        double along_side = from / (from - to);
        Point point = between(a, b, along_side);
        double along_edge = cross(edge->normal, point);
        if (!(((from > 0) != (to > 0)) & (start <= along_edge) & (along_edge < end)))
            continue;
        int place = count++;
        for (; place > 0 && found[place - 1].along_edge > along_edge; place--)
            found[place] = found[place - 1];
        found[place] = (Crossing){point, along_edge, along_side, k, to > 0 ? 1 : -1};
    }
    return count;
}

/* List where an edge crosses the outline, from its start on. Return how often it does. */
int find_crossings(const Outline *outline, const Edge *edge, Crossing *in_order)
{
    return crossings_in(outline, 1, edge, in_order, 0);
}
