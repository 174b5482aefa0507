/*
 * count.c
 *	  Counts of repairs, and their correctly rounded quotients.
 *
 * A million conflicts have a count of a million bits, which a numeric cannot hold
 * and which would take quadratic time to multiply out.  A large count therefore
 * keeps only its leading digits, in base 2^32, and an exponent.
 *
 * Counts are positive, and are only added and multiplied, so nothing cancels.  With
 * p digits kept, an operation falls short by less than 2^(34 - 32p) of its result,
 * and even 2^60 of them by less than 2^(96 - 32p).  If that leaves the rounding of a
 * quotient in doubt, the caller counts again with more digits.  This ends, because
 * with enough digits none is lost.
 */
#include "postgres.h"

#include "common/int.h"

#include "base/compat.h"
#include "solve/arithmetic.h"

typedef struct Count
{
	int32 vl_len_;
	int32 ndigits;
	int64 exponent;						  /* the position of digits[0] */
	uint32 digits[FLEXIBLE_ARRAY_MEMBER]; /* the least significant first */
} Count;

/* A count of either size, for reading.  Its leading digit is not zero. */
typedef struct Digits
{
	int64 low;
	int64 high; /* one past the leading digit */
	const uint32 *digits;
	uint32 own[2];
} Digits;

static void
unpack(CqaScore score, Digits *result)
{
	if (cqa_is_small(score))
	{
		result->own[0] = (uint32) cqa_small_value(score);
		result->own[1] = (uint32) (cqa_small_value(score) >> 32);
		result->digits = result->own;
		result->low = 0;
		result->high = result->own[1] != 0 ? 2 : 1;
	}
	else
	{
		const Count *count = cqa_large_value(score);

		result->digits = count->digits;
		result->low = count->exponent;
		result->high = count->exponent + count->ndigits;
	}
}

static uint32
digit_at(const Digits *count, int64 position)
{
	return position >= count->low && position < count->high
			   ? count->digits[position - count->low]
			   : 0;
}

static Count *
new_count(int64 ndigits, int64 exponent)
{
	Count *count = palloc0(offsetof(Count, digits) + ndigits * sizeof(uint32));

	count->ndigits = (int32) ndigits;
	count->exponent = exponent;
	return count;
}

/* Cuts a positive count to the precision, and drops the zeros at both ends. */
static CqaScore
pack(CqaArithmetic *arithmetic, Count *count)
{
	int skip = 0;

	while (count->digits[count->ndigits - 1] == 0)
		count->ndigits--;
	while (count->digits[skip] == 0 || count->ndigits - skip > arithmetic->precision)
		arithmetic->rounded |= count->digits[skip++] != 0;
	count->ndigits -= skip;
	count->exponent += skip;
	memmove(count->digits, count->digits + skip, count->ndigits * sizeof(uint32));
	SET_VARSIZE(count, offsetof(Count, digits) + count->ndigits * sizeof(uint32));
	return cqa_large(count);
}

/* value * 2^power */
static CqaScore
scaled(CqaArithmetic *arithmetic, uint64 value, int64 power)
{
	int shift = (int) (power & 31);
	Count *count = new_count(3, (power - shift) / 32);

	count->digits[0] = (uint32) (value << shift);
	count->digits[1] = (uint32) (value >> (32 - shift));
	count->digits[2] = (uint32) (value >> 32 >> (32 - shift));
	return pack(arithmetic, count);
}

CqaScore
cqa_count_of(CqaArithmetic *arithmetic, uint64 value)
{
	Assert(value > 0);
	return value < CQA_SMALL_LIMIT ? CQA_SMALL(value) : scaled(arithmetic, value, 0);
}

CqaScore
cqa_count_add(CqaArithmetic *arithmetic, CqaScore a, CqaScore b)
{
	Digits x;
	Digits y;
	int64 low;
	int64 high;
	Count *sum;
	uint64 carry = 0;

	if (cqa_is_small(a) && cqa_is_small(b))
		return cqa_count_of(arithmetic, cqa_small_value(a) + cqa_small_value(b));
	unpack(a, &x);
	unpack(b, &y);
	high = Max(x.high, y.high) + 1;
	low = Max(Min(x.low, y.low), high - arithmetic->precision - 2);
	arithmetic->rounded |= low > Min(x.low, y.low);
	sum = new_count(high - low, low);
	for (int64 position = low; position < high; position++)
	{
		carry += (uint64) digit_at(&x, position) + digit_at(&y, position);
		sum->digits[position - low] = (uint32) carry;
		carry >>= 32;
	}
	cqa_work(high - low);
	return pack(arithmetic, sum);
}

CqaScore
cqa_count_multiply(CqaArithmetic *arithmetic, CqaScore a, CqaScore b)
{
	Digits x;
	Digits y;
	Count *product;
	uint64 small;

	if (a.word == CQA_SMALL(1).word || b.word == CQA_SMALL(1).word)
		return a.word == CQA_SMALL(1).word ? b : a;
	if (cqa_is_small(a) && cqa_is_small(b) &&
		!pg_mul_u64_overflow(cqa_small_value(a), cqa_small_value(b), &small))
		return cqa_count_of(arithmetic, small);
	unpack(a, &x);
	unpack(b, &y);
	product = new_count(x.high - x.low + y.high - y.low, x.low + y.low);
	for (int64 i = 0; i < x.high - x.low; i++)
	{
		uint64 carry = 0;

		for (int64 j = 0; j < y.high - y.low; j++)
		{
			carry += (uint64) x.digits[i] * y.digits[j] + product->digits[i + j];
			product->digits[i + j] = (uint32) carry;
			carry >>= 32;
		}
		product->digits[i + y.high - y.low] = (uint32) carry;
		cqa_work(y.high - y.low);
	}
	return pack(arithmetic, product);
}

void
cqa_count_scale(CqaArithmetic *arithmetic, CqaScore *count, uint64 factor)
{
	if (factor > 1)
		cqa_accumulate(count, cqa_count_multiply(arithmetic, *count,
												 cqa_count_of(arithmetic, factor)));
}

static int
compare(CqaScore a, CqaScore b)
{
	Digits x;
	Digits y;

	unpack(a, &x);
	unpack(b, &y);
	for (int64 i = Max(x.high, y.high) - 1; i >= Min(x.low, y.low); i--)
		if (digit_at(&x, i) != digit_at(&y, i))
			return digit_at(&x, i) > digit_at(&y, i) ? 1 : -1;
	return 0;
}

/*
 * The double nearest to a quotient below 2, with ties to even.  Positive doubles are
 * ordered like their bits, so bisect for the first whose upper midpoint is not passed.
 */
static double
nearest_double(CqaArithmetic *exact, CqaScore part, CqaScore whole)
{
	const uint64 hidden_bit = UINT64CONST(1) << 52;
	uint64 low = 0;
	uint64 high = 1024 * hidden_bit;
	double result;

	while (low < high)
	{
		uint64 bits = low + (high - low) / 2;
		int64 exponent = (int64) (bits / hidden_bit);
		uint64 mantissa = bits % hidden_bit + (exponent > 0 ? hidden_bit : 0);
		CqaScore midpoint = scaled(exact, 2 * mantissa + 1, Max(exponent, 1) - 1076);
		int order = compare(part, cqa_count_multiply(exact, midpoint, whole));

		if (order < 0 || (order == 0 && bits % 2 == 0))
			high = bits;
		else
			low = bits + 1;
	}
	memcpy(&result, &low, sizeof(result));
	return result;
}

bool
cqa_count_divide(const CqaArithmetic *arithmetic, CqaScore part, CqaScore whole,
				 double *quotient)
{
	CqaArithmetic exact = {CQA_COUNTING, .precision = 3 * arithmetic->precision};
	CqaScore margin = CQA_SMALL(1);

	/* The machine rounds correctly too, if it can hold both counts. */
	if (cqa_is_small(part) && cqa_is_small(whole) &&
		cqa_small_value(whole) <= INT64CONST(1) << 53)
	{
		*quotient = (double) cqa_small_value(part) / (double) cqa_small_value(whole);
		return true;
	}
	if (arithmetic->rounded)
		margin = cqa_count_add(
			&exact, margin, scaled(&exact, 1, 96 - 32 * (int64) arithmetic->precision));
	*quotient = nearest_double(&exact, part, cqa_count_multiply(&exact, whole, margin));
	return *quotient ==
		   nearest_double(&exact, cqa_count_multiply(&exact, part, margin), whole);
}
