"""Difference schemes from the textbooks, as they would be typed."""

from solver import Settings

WAVES = "u_t + v_x = 0; v_t + u_x = 0"
UPWIND = "u[j,n+1] = u[j,n] - c*dt/dx*(u[j,n] - u[j-1,n])"
CENTRED = "u[j,n+1] = u[j,n] - c*dt/(2*dx)*(u[j+1,n] - u[j-1,n])"
LEAPFROG = "u[j,n+1] = u[j,n-1] - c*dt/dx*(u[j+1,n] - u[j-1,n])"
BEAM_WARMING = (
    "u[j,n+1] = u[j,n] - r/2*(3u[j,n] - 4u[j-1,n] + u[j-2,n]) "
    "+ r^2/2*(u[j,n] - 2u[j-1,n] + u[j-2,n]); r = c*dt/dx"
)
TRAPEZOIDAL = "u[j,n+1] = u[j,n] - c*dt/4/dx*(D[j,n] + D[j,n+1]); D[j,n] = u[j+1,n] - u[j-1,n]"
BOX = (
    "(u[j,n+1] + u[j+1,n+1] - u[j,n] - u[j+1,n])/dt "
    "+ c*(u[j+1,n+1] - u[j,n+1] + u[j+1,n] - u[j,n])/dx = 0"
)
BASHFORTH3 = (
    "u[j,n+1] = u[j,n] - c*dt/12*(23D[j,n] - 16D[j,n-1] + 5D[j,n-2]); "
    "D[j,n] = (8(u[j+1,n] - u[j-1,n]) - u[j+2,n] + u[j-2,n])/(12dx)"
)
TENTH_ORDER = "u[j,n+1] = u[j,n] - c*dt/(2520dx)*(0 {})".format(
    " ".join(f"{w:+}*(u[j+{p},n] - u[j-{p},n])" for p, w in enumerate((2100, -600, 150, -25, 2), 1))
)
LAPLACIAN = "; L[j,n] = (u[j+1,n] - 2u[j,n] + u[j-1,n])/dx^2"
FORWARD_HEAT = "u[j,n+1] = u[j,n] + nu*dt*L[j,n]" + LAPLACIAN
BACKWARD_HEAT = "u[j,n+1] = u[j,n] + nu*dt*L[j,n+1]" + LAPLACIAN
RICHARDSON = "u[j,n+1] = u[j,n-1] + 2nu*dt*L[j,n]" + LAPLACIAN
BDF2 = "3u[j,n+1] - 4u[j,n] + u[j,n-1] = 2nu*dt*L[j,n+1]" + LAPLACIAN
LAGGED_BURGERS = (
    "u[j,n+1] = u[j,n] - dt/(2dx)*u[j,n]*(u[j+1,n+1] - u[j-1,n+1]) + nu*dt*L[j,n+1]" + LAPLACIAN
)
RICHTMYER = (
    "u[j,n+1] = u[j,n] - dt/dx*(m[j+1/2]^2 - m[j-1/2]^2)/2; "
    "m[j+1/2] = (u[j,n] + u[j+1,n])/2 - dt/(4dx)*(u[j+1,n]^2 - u[j,n]^2)"
)
MINMOD = (
    "u[j,n+1] = u[j,n] - r*(F[j,n] - F[j-1,n]); r = c*dt/dx; d[j,n] = u[j+1,n] - u[j,n]; "
    "F[j,n] = u[j,n] + (1 - r)/2*(max(0, min(d[j,n], d[j-1,n])) + min(0, max(d[j,n], d[j-1,n])))"
)
STAGGERED = (
    "u[j,n+1] = u[j,n] - dt/dx*(v[j+1,n] - v[j,n]); "
    "v[j,n+1] = v[j,n] - dt/dx*(u[j,n+1] - u[j-1,n+1])"
)
LEAPFROG_WAVES = (
    "u[j,n+1] = u[j,n-1] - dt/dx*(v[j+1,n] - v[j-1,n]); "
    "v[j,n+1] = v[j,n-1] - dt/dx*(u[j+1,n] - u[j-1,n])"
)
CENTRED_WAVES = LEAPFROG_WAVES.replace("n-1", "n").replace("dt/dx", "dt/dx/2")
SINE_GORDON = "u_tt = u_xx - sin(u)"
THREE_LEVELS = "u[j,n+1] = 2u[j,n] - u[j,n-1] + dt^2*(L[j,n] - sin(u[j,n]))" + LAPLACIAN
SCHRODINGER = "i*u_t + u_xx + 2*abs(u)^2*u = 0"
HOPPING = "u[j,n+1] = u[j,n-1] + 2*i*dt*(L[j,n] + 2*|u[j,n]|^2*u[j,n])" + LAPLACIAN


def case(model, method, **changes):
    smooth = {"n": 32, "length": 8, "dt": 0.01, "initial": "0.3 + sin(pi*x/4)", "t_end": 1}
    return Settings(model=model, method=method, **smooth | changes)


SHALLOW_WATER = "h_t + q_x = 0; q_t + (q^2/h + g*h^2/2)_x = 0; g = 9.81"
RUSANOV = (
    "h[j,n+1] = h[j,n] - dt/dx*(F[j+1/2,n] - F[j-1/2,n]); "
    "q[j,n+1] = q[j,n] - dt/dx*(G[j+1/2,n] - G[j-1/2,n]); "
    "s[j,n] = abs(q[j,n]/h[j,n]) + sqrt(g*h[j,n]); a[j+1/2,n] = max(s[j,n], s[j+1,n]); "
    "p[j,n] = q[j,n]^2/h[j,n] + g*h[j,n]^2/2; "
    "F[j+1/2,n] = (q[j,n] + q[j+1,n])/2 - a[j+1/2,n]/2*(h[j+1,n] - h[j,n]); "
    "G[j+1/2,n] = (p[j,n] + p[j+1,n])/2 - a[j+1/2,n]/2*(q[j+1,n] - q[j,n])"
)
