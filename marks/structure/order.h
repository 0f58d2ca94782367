/* Whose order a merged container follows, for the children that both sides kept. */
#pragma once

#include "marks/structure/match.h"

struct order {
	enum side leader;
	/* Empty unless both sides' moves are made. By base index: who alone moved it, or BASE. */
	struct numbers movers;
	bool disputed;
	bool misleads_lines; /* lines would double or revive a moved child */
};

static inline void order_release(struct order *order)
{
	numbers_release(&order->movers);
}

/* A disputed order is taken from `favoured`. */
MUST_CHECK int order_decide(struct order *order, const struct matching *matching,
			    enum side favoured, struct error *err);

/* In these two, `in_base` may be NO_INDEX. */
static inline bool order_has_mover(const struct order *order, uint32_t in_base)
{
	return in_base < order->movers.count && order->movers.items[in_base] != BASE;
}

static inline enum side order_leader(const struct order *order, uint32_t in_base)
{
	return order_has_mover(order, in_base) ? order->movers.items[in_base] : order->leader;
}
