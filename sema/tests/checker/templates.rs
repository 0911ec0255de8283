//! Deduction, specialization and instantiation.

use crate::check;

#[test]
fn arguments_are_deduced_from_inside_types() {
    check(
        "template <typename T, int N> vector<T, N> same(vector<T, N> v);
        template <typename T, int N> vector<T, N> gather(T values[N]);
        template <typename T> T texel(Texture2D<T> texture);
        template <typename T> struct Box { T value; };
        template <typename T> T open(Box<T> box);
        template <typename T> using Triple = vector<T, 3>;
        template <typename T> T first(Triple<T> v);
        template <typename T> T both(T a, T b);
        struct Derived : Box<int> {};
        uint3 u; float pair[2]; Texture2D<half2> texture; Derived derived;
        TYPE(same(u), uint3); TYPE(gather(pair), float2); TYPE(texel(texture), half2); TYPE(open(derived), int);
        TYPE(first(u), uint); TYPE(both(1, 2), int); TYPE(both<float>(1, u.x), float);
        static int i = both(1, u.x); // error: no template arguments make this candidate fit",
    );
}

#[test]
fn the_most_specialized_definition_is_used() {
    check(
        "template <typename T, typename U = T> struct Rank { static const int value = 0; };
        template <typename T> struct Rank<T, T> { static const int value = 1; };
        template <typename T, int N> struct Rank<vector<T, N>, vector<T, N> > { static const int value = 2; };
        template <> struct Rank<float2> { static const int value = 3; };
        HOLDS(Rank<int, uint>::value == 0 && Rank<int>::value == 1 && Rank<int3>::value == 2 && Rank<float2>::value == 3);
        template <typename T> static const uint width = 1;
        template <typename T, int N> static const uint width<vector<T, N> > = N;
        HOLDS(width<int> == 1 && width<int3> == 3);",
    );
}

#[test]
fn a_failed_substitution_only_removes_a_candidate() {
    check(
        "template <bool B, typename T> struct When {};
        template <typename T> struct When<true, T> { typedef T type; };
        template <typename T> typename When<sizeof(T) == 4, int>::type pick(T x);
        template <typename T> typename When<sizeof(T) != 4, bool>::type pick(T x);
        TYPE(pick(1.0f), int); TYPE(pick(float2(1, 2)), bool);",
    );
}

#[test]
fn members_are_checked_when_they_are_called() {
    check(
        "template <typename T> struct Holder {
            T value;
            Holder<Holder<T> > wrap();
            float x();
        };
        template <typename U> float Holder<U>::x() { return value.z; } // error: in 'Holder<float2>', instantiated here
        void test(Holder<float3> good, Holder<float2> bad, Holder<int> unused) { good.x(); bad.x(); }",
    );
}

#[test]
fn a_template_may_be_declared_before_it_is_defined() {
    check(
        "template <typename T> T twice(T x);
        template <typename T> T four_times(T x) { return twice(twice(x)); }
        template <typename U> U twice(U y) { return y.nothing; } // error: (a float) has no 'nothing'
        template <> int twice(int y) { return 2 * y; }
        void test() { four_times(1); four_times(1.0); }",
    );
}

#[test]
fn later_functions_are_found_only_through_the_types_of_arguments() {
    check(
        "int pick(float x);
        template <typename T> void scalar(T x) { TYPE(pick(x), int); }
        template <typename T> void other(T x) { TYPE(pick(x), bool); }
        struct S { int a; };
        bool pick(int x); bool pick(S s); bool pick(float2 v);
        void test(S s) { scalar(1); other(s); other(float2(1, 2)); }",
    );
}
