/* k-medoids by eager swaps. It makes the same swaps as _swaps.py. */

#include "kernel.h"

static const double LEAST_GAIN = 1e-9;

/* Find who serves each piece, and what it would cost each robot to leave. Return the cost. */
static double serve(const Table *table, const int *chosen, int robots, Service *services,
                    double *losses)
{
    double total = 0;
    for (int robot = 0; robot < robots; robot++)
        losses[robot] = 0;
    for (int piece = 0; piece < table->pieces; piece++) {
        Service service = {table->unserved[piece], table->unserved[piece], 0};
        for (int robot = 0; robot < robots; robot++) {
            double cost = table->costs[(size_t)chosen[robot] * table->pieces + piece];
            service.second = lesser(service.second, greater(service.best, cost));
            service.robot = cost < service.best ? robot : service.robot;
            service.best = lesser(service.best, cost);
        }
        services[piece] = service;
        losses[service.robot] += service.second - service.best;
        total += service.best;
    }
    return total;
}

double swap(const Table *table, int *chosen, int robots, Service *services, double *scratch)
{
    double *losses = scratch, *changes = scratch + robots;
    double total = serve(table, chosen, robots, services, losses);
    for (int site = 0, tried = 0; tried < table->sites; site = (site + 1) % table->sites, tried++) {
        const double *costs = table->costs + (size_t)site * table->pieces;
        double gain = 0;
        for (int robot = 0; robot < robots; robot++)
            changes[robot] = losses[robot];
        for (int piece = 0; piece < table->pieces; piece++) {
            Service service = services[piece];
            if (costs[piece] < service.second) {
                gain += greater(service.best - costs[piece], 0);
                changes[service.robot] -= service.second - greater(costs[piece], service.best);
            }
        }
        int mover = 0;
        for (int robot = 1; robot < robots; robot++)
            mover = changes[robot] < changes[mover] ? robot : mover;
        if (gain - changes[mover] > LEAST_GAIN * total) {
            chosen[mover] = site;
            total = serve(table, chosen, robots, services, losses);
            tried = 0;
        }
    }
    return total;
}
