"""Textbook difference schemes for the catalogue, by label, as one would type them."""

ADVECTION = {
    "upwind": "u[j,n+1] = u[j,n] - max(r,0)*(u[j,n] - u[j-1,n]) - min(r,0)*(u[j+1,n] - u[j,n]); "
    "r = c*dt/dx",
    "Lax–Friedrichs": "u[j,n+1] = (u[j+1,n] + u[j-1,n])/2 - r/2*(u[j+1,n] - u[j-1,n]); r = c*dt/dx",
    "Lax–Wendroff": "u[j,n+1] = u[j,n] - r/2*(u[j+1,n] - u[j-1,n]) "
    "+ r^2/2*(u[j+1,n] - 2*u[j,n] + u[j-1,n]); r = c*dt/dx",
}
HEAT = {
    "DuFort–Frankel": "u[j,n+1] = u[j,n-1] + 2*r*(u[j+1,n] - u[j,n+1] - u[j,n-1] + u[j-1,n]); "
    "r = nu*dt/dx^2",
}
BURGERS = {
    "upwind": "u[j,n+1] = u[j,n] - dt/dx*(F[j+1/2,n] - F[j-1/2,n]) "
    "+ nu*dt/dx^2*(u[j+1,n] - 2*u[j,n] + u[j-1,n]); "
    "F[j+1/2,n] = (max(u[j,n],0)^2 + min(u[j+1,n],0)^2)/2",
    # Explicit viscosity would make its shortest wave grow at every step.
    "Lax–Friedrichs": "u[j,n+1] = (u[j+1,n] + u[j-1,n])/2 - dt/(4*dx)*(u[j+1,n]^2 - u[j-1,n]^2) "
    "+ nu*dt/dx^2*(u[j+1,n+1] - 2*u[j,n+1] + u[j-1,n+1])",
}
KDV = {
    "Zabusky–Kruskal": "u[j,n+1] = u[j,n-1] "
    "- dt/(3*dx)*(u[j+1,n] + u[j,n] + u[j-1,n])*(u[j+1,n] - u[j-1,n]) "
    "- dt/dx^3*(u[j+2,n] - 2*u[j+1,n] + 2*u[j-1,n] - u[j-2,n])",
}
